// The picture of a stream's blocks.

import { byId, element, shape } from "./dom.js";
import { plural, size } from "./numbers.js";

const meanings = {
  dynamic: "compressed with codes made for the block's own data",
  fixed: "compressed with the standard codes, which suits short data",
  stored: "copied as it is, without compression",
  unlisted: "beyond the first thousand, and shown as one",
  damaged: "where decoding stopped",
};

// Two bars on one scale, each block's share of the data above and of the stream below, joined by a band.
export function showPicture(rows) {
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

  const legend = [...kinds].map(([kind, blocks]) => [kind, plural(blocks, `${kind} block`)]);
  byId("legend").replaceChildren(...legend.map(([kind, label]) =>
    Object.assign(element("li", element("strong", label), `: ${meanings[kind]}`), { className: kind })));
  byId("picture").setAttribute("aria-label", `The blocks before and after compression: ${legend.map(([, label]) => label).join(", ")}`);
}
