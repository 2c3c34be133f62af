// The four operations. Each resolves to a result for results.js to show.

import { count, plural, saving, size } from "./numbers.js";
import { formOf, postForFile, postForJson } from "./service.js";
import { hasGzipName, textPreview } from "./sniff.js";
import { faultTiles, gainTiles, sizeTiles } from "./tiles.js";
import { reword } from "./wording.js";

// The picture of a result's blocks costs a second upload, which is not worth waiting for beyond this.
const maxPictureBytes = 64e6;

const list = (...parts) => parts.filter(Boolean).join(", ");

export function runJob(operation, query, files, call) {
  if (operation === "train") {
    return train(query, files, call);
  }

  if (files.length > 1) {
    throw new Error("Only Train takes several files. Choose one.");
  }

  return { compress, decompress, inspect }[operation](query, files[0], call);
}

/** The report on a result's stream, if it has one that is worth the wait. The result is whole without it. */
export async function fetchReport({ stream }, call) {
  if (!stream || stream.blob.size > maxPictureBytes) {
    return undefined;
  }

  const query = { format: stream.format, dictionary: stream.dictionary, trailing: "allow" };
  const onProgress = (_, fraction) => call.onProgress("Reading the blocks", fraction);
  return postForJson("inspect", query, formOf([stream.blob]), { ...call, onProgress }).catch(() => undefined);
}

async function compress(query, file, call) {
  const { blob, name, header } = await postForFile("compress", query, formOf([file]), call);
  const { format, level, dictionary } = query;
  const length = Number(header("Uncompressed-Length"));
  return {
    name,
    blob,
    settings: list(format, `level ${level}`, dictionary && `dictionary ${dictionary}`),
    figure: plural(blob.size, "byte"),
    remark: blob.size <= length ? `${saving(length, blob.size)} saved` : `grew by ${size(blob.size - length)}`,
    tiles: sizeTiles(format, length, blob.size),
    stream: { blob, format, dictionary },
  };
}

async function decompress(query, file, call) {
  // The service takes the name from the gzip header, and makes it safe, only for an upload with no name of its own.
  const upload = await hasGzipName(file) ? new File([file], "blob") : file;
  const { blob, name, header } = await postForFile("decompress", query, formOf([upload]), call);
  const format = header("Format");
  const length = Number(header("Compressed-Length"));
  return {
    name: name === "blob.out" ? `${file.name}.out` : name,
    blob,
    settings: `from ${format}`,
    figure: plural(blob.size, "byte"),
    remark: "decompressed",
    tiles: sizeTiles(format, blob.size, length),
    note: length < file.size ? `Dropped ${plural(file.size - length, "byte")} after the end of the stream.` : undefined,
    preview: await textPreview(blob),
    stream: { blob: file, format, dictionary: query.dictionary },
  };
}

/** A whole stream gets its sizes, a damaged one how far it went, and anything else only the reason. */
async function inspect(query, file, call) {
  const report = await postForJson("inspect", query, formOf([file]), call);
  const common = { name: file.name, settings: report.format, figure: plural(file.size, "byte") };
  if (report.valid) {
    return { ...common, remark: "valid", tiles: sizeTiles(report.format, report.decodedLength, report.compressedLength), report };
  }

  // Raw DEFLATE has no signature, so nearly any file passes for it for a few bytes.
  const isGuess = query.format === "auto" && report.format === "raw" && report.decodedLength < 256;
  const detail = isGuess ? "This is not gzip or zlib, and does not decode as raw DEFLATE. If it should, set Format to raw to see why." : reword(report.fault.detail);
  if (report.format && !isGuess) {
    return { ...common, remark: "damaged", tiles: faultTiles(report), report: { ...report, fault: { detail } } };
  }

  return { ...common, settings: "not a stream", remark: "", tiles: [], report: { fault: { detail }, containers: [], blocks: [], blockCount: 0, unlistedBlocks: {} } };
}

async function train(query, files, call) {
  const { blob, name, header } = await postForFile("train", query, formOf(files), call);
  const [samples, heldBack, length, withoutDictionary, withDictionary] =
    ["Samples", "Held-Back-Samples", "Held-Back-Length", "Held-Back-Without-Dictionary", "Held-Back-With-Dictionary"].map(name => Number(header(name)));
  return {
    name,
    blob,
    isDictionary: true,
    settings: `dictionary of text in ${query.minSamples} or more samples`,
    figure: plural(blob.size, "byte"),
    remark: `${saving(withoutDictionary, withDictionary)} gain`,
    tiles: gainTiles({ length, withoutDictionary, withDictionary }, heldBack),
    note: `The dictionary has ${plural(blob.size, "byte")}. The sizes are averages over ${count(heldBack)} of the ${count(samples)} samples, which it has not learnt from.`,
  };
}
