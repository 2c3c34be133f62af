// What a file's first bytes tell about it.

// Control characters, and what stands for bytes that are not UTF-8.
const notText = /[\0-\x08\x0e-\x1a\x1c-\x1f\ufffd]/;

/** An unreadable file has none; sending it reports that. */
const firstBytes = async (file, length) => new Uint8Array(await file.slice(0, length).arrayBuffer().catch(() => []));

const isGzip = ([first, second]) => first === 0x1f && second === 0x8b;

/** The text of these bytes, or undefined if they are binary. A character that their end cuts in half is left out. */
function asText(bytes) {
  const text = new TextDecoder().decode(bytes, { stream: true });
  return notText.test(text) ? undefined : text;
}

/** By its first bytes or else by its name, which is all that raw DEFLATE has to go by. */
export async function isCompressed(file) {
  const head = await firstBytes(file, 64);
  const [first, second] = head;

  // Text can begin with a valid zlib header too, such as "80" or "HK".
  const isZlib = (first & 0x8f) === 8 && (first * 256 + second) % 31 === 0 && asText(head) === undefined;
  return isGzip(head) || isZlib || /\.(gz|gzip|tgz|svgz|zz|zlib|deflate)$/i.test(file.name);
}

export async function hasGzipName(file) {
  const nameFlag = 8;
  const head = await firstBytes(file, 4);
  return isGzip(head) && (head[3] & nameFlag) !== 0;
}

/** The start of a file, if it is text. */
export async function textPreview(file) {
  const length = 20_000;
  const text = asText(await firstBytes(file, length));
  return text && file.size > length ? `${text}\n… The download has the rest.` : text;
}
