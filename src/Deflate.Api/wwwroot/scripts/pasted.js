// Turns pasted text into a file.

export const textFile = text => new File([text], "pasted.txt");

/** Compressed bytes can only be pasted as hex or base64. Other text stays as it is, and the service says what it looks like. */
export function streamFile(text) {
  const bare = text.replace(/\s/g, "").replace(/^["']|["']$/g, "");
  const bytes = fromHex(bare) ?? (hasWords(text) ? undefined : fromBase64(bare.replace(/^data:[^,]*;base64,/, "")));
  return bytes ? new File([bytes], "pasted") : textFile(text);
}

// Base64 is broken only into long lines.
const hasWords = text => text.trim().split(/\s+/).slice(0, -1).some(piece => piece.length < 20);

function fromHex(text) {
  const digits = text.replace(/0x|\\x|[,:-]/gi, "");
  const isHex = digits.length % 2 === 0 && /^[0-9a-f]+$/i.test(digits) && /[a-fx]/i.test(text);
  return isHex ? Uint8Array.from(digits.match(/../g), pair => parseInt(pair, 16)) : undefined;
}

// It takes the URL-safe alphabet, and the escapes that a JSON string may have.
function fromBase64(text) {
  const digits = text.replace(/\\[rn]/g, "").replace(/-|\\u002b/gi, "+").replace(/_|\\\//g, "/").replace(/\\u003d/gi, "=");
  try {
    // Without a capital letter it is more likely a few words.
    return /[A-Z]/.test(digits) ? Uint8Array.from(atob(digits), letter => letter.charCodeAt(0)) : undefined;
  } catch {
    return undefined;
  }
}
