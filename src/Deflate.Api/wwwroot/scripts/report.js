// An inspection report: its fault, its header and its blocks.

import { byId, element, showText, term } from "./dom.js";
import { headerFields } from "./header.js";
import { count, plural } from "./numbers.js";
import { showPicture } from "./picture.js";

export function showReport(report) {
  showText("fault", report.fault?.detail);
  byId("fields").replaceChildren(...headerFields(report).map(([name, value]) => term(name, value)));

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
}
