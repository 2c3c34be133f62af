// The rows of large figures at the top of a result.

import { element, term } from "./dom.js";
import { plural, saving, size } from "./numbers.js";

const tile = (name, value, note) => term(name, value, element("small", note));
const sizeTile = (name, bytes) => tile(name, size(bytes), plural(bytes, "byte"));

export function sizeTiles(format, uncompressed, compressed) {
  const change = compressed <= uncompressed
    ? tile("Saved", saving(uncompressed, compressed), `${(uncompressed / compressed).toFixed(2)} to 1`)
    : term("Grew by", size(compressed - uncompressed));
  return [sizeTile("Uncompressed", uncompressed), sizeTile("Compressed", compressed), change, term("Format", format)];
}

export function faultTiles({ format, compressedLength, decodedLength }) {
  return [sizeTile("Read before the fault", compressedLength), sizeTile("Decoded before the fault", decodedLength), term("Format", format)];
}

/** What a dictionary does, from the total sizes of a number of messages. */
export function gainTiles({ length, withoutDictionary, withDictionary }, messages) {
  const mean = total => size(Math.round(total / messages));
  const change = withDictionary < withoutDictionary
    ? tile("Gain", saving(withoutDictionary, withDictionary), `${(withoutDictionary / withDictionary).toFixed(2)} times smaller`)
    : tile("Gain", "None", "unlike the samples");
  return [
    tile(messages === 1 ? "This message" : "A message", mean(length), "uncompressed"),
    tile("Without it", mean(withoutDictionary), "zlib, level 6"),
    tile("With it", mean(withDictionary), "zlib, level 6"),
    change,
  ];
}
