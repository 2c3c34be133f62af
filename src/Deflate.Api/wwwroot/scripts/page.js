// Joins the parts: the input and the options make a job, and the job makes a result.

import { byId } from "./dom.js";
import { hasInput, inputFiles, watchInput } from "./input.js";
import { fetchReport, runJob } from "./jobs.js";
import { apiKey, operation, query, setOperation, suggestOperation } from "./options.js";
import { addReport, addResult, closeResult } from "./results.js";
import { showError, showProgress, showStatus } from "./status.js";

const form = byId("form");
let suggesting;
let running;

// Counts the inputs, since two of them may give results that look the same.
let input = 0;

async function run(signal) {
  await suggesting;
  const files = inputFiles({ asStream: ["decompress", "inspect"].includes(operation()) });
  const call = { key: apiKey(), signal, onProgress: showProgress };
  const result = { input, ...await runJob(operation(), query(), files, call) };
  signal.throwIfAborted();
  addResult(result);
  addReport(result, await fetchReport(result, call));
  signal.throwIfAborted();
}

/** Ends the job, if one is running. Whoever stops it sets the status, and the job then says nothing more. */
function stop(status) {
  running?.abort();
  running = undefined;
  showStatus(status);
}

form.addEventListener("submit", async event => {
  event.preventDefault();
  if (running) {
    return;
  }

  if (!hasInput()) {
    byId("file").click();
    return;
  }

  showStatus("");
  closeResult();
  showProgress("Uploading", 0);
  running = new AbortController();
  const { signal } = running;
  try {
    await run(signal);
    stop("Done.");
  } catch (error) {
    if (!signal.aborted) {
      stop("");
      showError(error);
    }
  }
});

// A result names its options, so it stays when they change, and a running job goes on.
function clearStatus() {
  if (!running) {
    showStatus("");
  }
}

form.addEventListener("input", clearStatus);
byId("operations").addEventListener("click", clearStatus);
byId("history").addEventListener("click", clearStatus);

byId("cancel").addEventListener("click", () => {
  stop("Cancelled.");
  byId("run").focus();
});

byId("inspect").addEventListener("click", () => {
  setOperation("inspect");
  form.requestSubmit();
});

watchInput({
  onChange() {
    input++;
    stop("");
    closeResult();
    suggesting = suggestOperation(inputFiles({ asStream: true }));
  },
  onRefusal(message) {
    stop("");
    showError({ message });
  },
});
