// What the form says about the job: its progress, its end or its error.

import { byId, showText } from "./dom.js";

export function showProgress(stage, fraction) {
  setBusy(true);

  // The stage is announced to screen readers, so it is set only when it changes.
  if (byId("status").textContent !== `${stage}…`) {
    byId("status").textContent = `${stage}…`;
  }

  if (fraction === undefined) {
    byId("progress").removeAttribute("value");
  } else {
    byId("progress").value = fraction;
  }
}

/** Ends the progress, and removes any error. */
export function showStatus(text) {
  setBusy(false);
  byId("status").textContent = text;
  byId("error").hidden = byId("inspect").hidden = true;
}

export function showError({ message, code, offset }) {
  showStatus("");
  showText("error", message);

  // Only a fault in the data has an offset, and Inspect would hit the same limit.
  byId("inspect").hidden = offset === undefined || code === "output_limit_exceeded";
  if (code === "unauthorized") {
    byId("more").open = true;
    byId("key").focus();
  }

  byId("error").scrollIntoView({ block: "nearest" });
}

function setBusy(isBusy) {
  byId("run").ariaDisabled = isBusy;
  byId("cancel").hidden = byId("progress").hidden = !isBusy;
}
