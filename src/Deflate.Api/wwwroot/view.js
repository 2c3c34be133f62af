// Shows sizes and inspection reports. Everything goes in as text nodes, never as markup.

export const byId = id => document.getElementById(id);

const count = value => value.toLocaleString("en");
const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes * 1.0005, 1)) / 3), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toPrecision(3)} ${["kB", "MB", "GB", "TB"][power - 1]}`;
}

export function showSizes(format, uncompressed, compressed) {
  const ratio = compressed / uncompressed;
  const saved = uncompressed > 0 && ratio <= 1;
  byId("sizes").replaceChildren(
    term("Uncompressed", size(uncompressed), element("small", plural(uncompressed, "byte"))),
    term("Compressed", size(compressed), element("small", plural(compressed, "byte"))),
    saved
      ? term("Saved", `${(Math.floor(1000 * (1 - ratio)) / 10).toFixed(1)}%`, element("small", `${(1 / ratio).toFixed(2)} to 1`))
      : term("Grew by", size(compressed - uncompressed)),
    term("Format", format ?? "unknown"));
}

export function showReport(report) {
  byId("fault").hidden = report.valid;
  byId("fault").textContent = report.fault?.detail ?? "";
  showFields(report);

  const rows = report.blocks.map((block, index) => ({ ...block, label: count(index + 1), kind: block.isComplete ? block.type : "damaged" }));
  if (report.unlistedBlocks.count > 0) {
    rows.push({ ...report.unlistedBlocks, label: `${count(report.unlistedBlocks.count)} more`, kind: "unlisted" });
  }

  byId("figure").hidden = byId("block-list").hidden = rows.length === 0;
  showPicture(rows);
  byId("block-count").textContent = `Table of ${plural(report.blockCount, "block")}`;
  byId("blocks").replaceChildren(...rows.map(row => element("tr", ...[
    row.label, row.kind,
    ...[row.bitOffset, row.bitLength, row.headerBits, row.decodedLength, row.literals, row.matches].map(value => value === undefined ? "" : count(value)),
  ].map(text => element("td", text)))));
  byId("report").hidden = false;
}

// Two bars on one scale, each block's share of the data above and of the stream below, joined by a band.
function showPicture(rows) {
  const sum = measure => rows.reduce((total, row) => total + measure(row), 0);
  const [decoded, coded] = [sum(row => row.decodedLength), sum(row => row.bitLength / 8)];
  const scale = 1000 / Math.max(decoded, coded, 1);
  let [top, bottom] = [500 - decoded * scale / 2, 500 - coded * scale / 2];
  const kinds = new Map();

  byId("picture").replaceChildren(...rows.map(row => {
    const [wide, narrow] = [row.decodedLength * scale, row.bitLength / 8 * scale];
    const group = shape("g", { class: row.kind },
      shape("title", {}, `Block ${row.label}, ${row.kind}: ${size(row.decodedLength)} in ${size(Math.ceil(row.bitLength / 8))}`),
      shape("rect", { x: top, y: 0, width: wide, height: 30 }),
      shape("polygon", { points: `${top},30 ${top + wide},30 ${bottom + narrow},110 ${bottom},110` }),
      shape("rect", { x: bottom, y: 110, width: narrow, height: 30 }));
    top += wide;
    bottom += narrow;
    kinds.set(row.kind, (kinds.get(row.kind) ?? 0) + (row.count ?? 1));
    return group;
  }));

  const legend = [...kinds].map(([kind, blocks]) => Object.assign(element("span", plural(blocks, `${kind} block`)), { className: kind }));
  byId("legend").replaceChildren(...legend);
  byId("picture").setAttribute("aria-label", `The blocks before and after compression: ${legend.map(item => item.textContent).join(", ")}`);
}

function showFields({ format, containers: [first = {}], containerCount }) {
  const { storedChecksum: stored, computedChecksum: computed } = first;
  const fields = {
    "Members": containerCount > 1 ? `${count(containerCount)}; the first is shown` : undefined,
    "Name": first.fileName,
    "Comment": first.comment,
    "Modified": first.modifiedTime && new Date(first.modifiedTime).toLocaleString(),
    "Header": first.headerLength && plural(first.headerLength, "byte"),
    "Window": first.windowSize && plural(first.windowSize, "byte"),
    "Dictionary id": first.dictionaryId,
    [format === "gzip" ? "CRC-32" : "Adler-32"]: stored && (stored === computed ? `${stored}, correct` : `${stored}, but the data gives ${computed}`),
  };
  byId("fields").replaceChildren(...Object.entries(fields).filter(([, value]) => value).map(([name, value]) => term(name, value)));
}

function term(name, ...value) {
  return element("div", element("dt", name), element("dd", ...value));
}

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}
