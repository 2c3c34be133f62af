// The latest results, newest first: a list to compare them in, and the selected one in full.

import { byId, element, showText } from "./dom.js";
import { showReport } from "./report.js";
import { offerTrial } from "./trial.js";

// Each holds its download in the browser's memory or on its disk.
const maxResults = 8;

let results = [];
let selected;

export function addResult(result) {
  const isSame = other => ["input", "name", "settings", "figure", "remark"].every(part => other[part] === result[part]);
  results = [result, ...results.filter(other => !isSame(other))].slice(0, maxResults);
  select(result);
  byId("result").focus({ preventScroll: true });
  byId(results.length > 1 ? "history" : "result").scrollIntoView({ block: "nearest" });
}

export function addReport(result, report) {
  result.report ??= report;
  showSelectedReport();
}

/** Leaves the results in the list only, where none can be taken for the answer to a new input. */
export const closeResult = () => select(undefined);

function select(result) {
  selected = result;
  URL.revokeObjectURL(byId("download").href);
  byId("download").removeAttribute("href");
  byId("result").hidden = !result;
  offerTrial(result?.isDictionary ? result.blob : undefined);
  if (result) {
    showResult(result);
  }

  byId("history").hidden = results.every(other => other === selected);
  byId("history-list").replaceChildren(...results.map(row));
}

function showResult({ name, settings, blob, tiles, note, preview }) {
  byId("result-name").textContent = name;
  byId("result-settings").textContent = settings;
  byId("sizes").replaceChildren(...tiles);
  showText("result-note", note);
  showText("preview", preview);
  showSelectedReport();
  byId("download").hidden = !blob;
  if (blob) {
    Object.assign(byId("download"), { href: URL.createObjectURL(blob), download: name });
  }
}

function showSelectedReport() {
  byId("report").hidden = !selected?.report;
  if (selected?.report) {
    showReport(selected.report);
  }
}

function row(result) {
  const button = element("button", element("span", result.settings), element("span", result.figure), element("small", result.name), element("small", result.remark));
  button.ariaCurrent = result === selected;
  button.addEventListener("click", () => {
    select(result);
    byId("result").focus();
  });
  return element("li", button);
}

byId("clear").addEventListener("click", () => {
  results = [];
  closeResult();
  byId("run").focus();
});
