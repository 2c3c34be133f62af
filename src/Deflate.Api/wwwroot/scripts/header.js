// The fields of a zlib or gzip header, in words. The numbers are those of RFC 1952, section 2.3.1.

import { count, plural } from "./numbers.js";

const systems = [
  "FAT", "Amiga", "VMS", "Unix", "VM/CMS", "Atari TOS", "HPFS", "Macintosh", "Z-System", "CP/M", "TOPS-20", "NTFS", "QDOS", "Acorn RISCOS",
];
const efforts = { 2: "smallest", 4: "fastest" };

/** Pairs of a name and a value, for the fields that the first header has. */
export function headerFields({ format, containers: [first = {}], containerCount }) {
  const { storedChecksum: stored, computedChecksum: computed } = first;
  const fields = {
    "Members": containerCount > 1 ? `${count(containerCount)}; the first is shown` : undefined,
    "Name": first.fileName,
    "Comment": first.comment,
    "Modified": first.modifiedTime && new Date(first.modifiedTime).toLocaleString(),
    "Header": first.headerLength && plural(first.headerLength, "byte"),
    ...(first.operatingSystem === undefined ? {} : gzipFields(first)),
    "Window": first.windowSize && plural(first.windowSize, "byte"),
    "Dictionary id": first.dictionaryId,
    [format === "gzip" ? "CRC-32" : "Adler-32"]: stored && (stored === computed ? `${stored}, correct` : `${stored}, but the data gives ${computed}`),
  };
  return Object.entries(fields).filter(([, value]) => value);
}

function gzipFields(header) {
  const effort = efforts[header.extraFlags];
  return {
    "OS": `${header.operatingSystem}, ${systems[header.operatingSystem] ?? "unknown"}`,
    "Flags": flags(header),
    "Extra flags": effort ? `${header.extraFlags}, ${effort}` : `${header.extraFlags}`,
    "Extra field": header.extraLength === undefined ? undefined : extraField(header),

    // The CRC ends the header, so only a header that passed it has a length.
    "Header CRC": header.headerCrc && `${header.headerCrc}, ${header.headerLength ? "correct" : "wrong"}`,
  };
}

function flags({ isText, headerCrc, extraLength, fileName, comment }) {
  const fields = { FTEXT: isText || undefined, FHCRC: headerCrc, FEXTRA: extraLength, FNAME: fileName, FCOMMENT: comment };
  return Object.keys(fields).filter(flag => fields[flag] !== undefined).join(", ") || "none";
}

// The field's first two bytes name its first subfield, such as BC in BGZF.
function extraField({ extraLength, extra }) {
  const bytes = extra.match(/../g) ?? [];
  const id = String.fromCharCode(...bytes.slice(0, 2).map(byte => parseInt(byte, 16)));
  const label = /^[!-~]{2}$/.test(id) ? `, subfield ${id}` : "";
  const more = bytes.length < extraLength ? " …" : "";
  return bytes.length === 0 ? plural(extraLength, "byte") : `${plural(extraLength, "byte")}${label}: ${bytes.join(" ")}${more}`;
}
