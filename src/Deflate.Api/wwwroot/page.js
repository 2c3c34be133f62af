// The form: choosing a file, running a job and offering its result.

import { post } from "./service.js";
import { byId, showReport, showSizes, size } from "./view.js";

// The picture of a result's blocks costs a second upload, which is not worth waiting for beyond this.
const maxPictureBytes = 64e6;

const form = byId("form");
const operation = form.elements.operation;
let file;
let running;

function choose(chosen) {
  if (!chosen) {
    return;
  }

  running?.abort();
  file = chosen;
  byId("file-name").textContent = file.name;
  byId("file-note").textContent = `${size(file.size)}. Drop or choose another to replace it.`;
  if (operation.value !== "inspect") {
    operation.value = /\.(gz|gzip|tgz|svgz|zz|zlib|deflate)$/i.test(file.name) ? "decompress" : "compress";
  }

  showOperation();
  clearResult();
}

function showOperation() {
  byId("encode-options").hidden = operation.value !== "compress";
  byId("decode-options").hidden = operation.value === "compress";
  byId("run").textContent = form.querySelector("[name=operation]:checked").parentElement.textContent;
}

function clearResult() {
  byId("result").hidden = byId("report").hidden = byId("download").hidden = byId("error").hidden = true;
  byId("status").textContent = "";
  URL.revokeObjectURL(byId("download").href);
}

function showProgress(stage, fraction) {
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

function setRunning(controller) {
  running = controller;
  byId("run").ariaDisabled = Boolean(running);
  byId("cancel").hidden = byId("progress").hidden = !running;
}

function showResult(name) {
  byId("result-name").textContent = name;
  byId("result").hidden = false;
  byId("result").focus();
}

function showError(error) {
  byId("error").textContent = error.code === "unauthorized" ? "This service needs an API key. Enter the right one above." : error.message;
  byId("error").hidden = false;
  if (error.code === "unauthorized") {
    byId("more").open = true;
    byId("key").focus();
  }
}

async function run(action, signal) {
  const dictionary = byId("dictionary").value.trim();
  const options = byId(action === "compress" ? "encode-options" : "decode-options");
  const query = { dictionary, ...Object.fromEntries([...options.elements].map(field => [field.name, field.value])) };
  const call = { key: byId("key").value.trim(), signal, onProgress: showProgress };
  const inspect = async (...request) => JSON.parse(await (await post("inspect", ...request)).blob.text());

  if (action === "inspect") {
    const report = await inspect(query, file, call);
    showSizes(report.format, report.decodedLength, report.compressedLength);
    showReport(report);
    showResult(file.name);
    return;
  }

  const { blob, name, header } = await post(action, query, file, call);
  const format = header("Deflate-Format");
  showSizes(format, Number(header("Deflate-Uncompressed-Length")), Number(header("Deflate-Compressed-Length")));
  Object.assign(byId("download"), { href: URL.createObjectURL(blob), download: name, hidden: false });
  showResult(name);

  const stream = action === "compress" ? blob : file;
  if (stream.size <= maxPictureBytes) {
    const onProgress = (_, fraction) => showProgress("Reading the blocks", fraction);
    try {
      showReport(await inspect({ format, dictionary, trailing: "allow" }, stream, { ...call, onProgress }));
    } catch {
      // The result is whole without its picture.
    }
  }
}

form.addEventListener("submit", async event => {
  event.preventDefault();
  if (!file) {
    byId("file").click();
  } else if (!running) {
    const controller = new AbortController();
    clearResult();
    setRunning(controller);
    showProgress("Uploading", 0);
    try {
      await run(operation.value, controller.signal);
      byId("status").textContent = "Done.";
    } catch (error) {
      byId("status").textContent = controller.signal.aborted ? "Cancelled." : "";
      if (!controller.signal.aborted) {
        showError(error);
      }
    } finally {
      setRunning(undefined);
    }
  }
});

form.addEventListener("change", showOperation);
byId("file").addEventListener("change", event => choose(event.target.files[0]));
byId("cancel").addEventListener("click", () => {
  running.abort();
  byId("run").focus();
});

// The whole window takes a drop, since a near miss would make the browser leave the page for the file.
for (const type of ["dragover", "dragleave", "drop"]) {
  window.addEventListener(type, event => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") {
      choose(event.dataTransfer.files[0]);
    }
  });
}

// A browser may restore the form when the page is reloaded.
choose(byId("file").files[0]);
showOperation();
