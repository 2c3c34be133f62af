// The operation and its options.

import { byId } from "./dom.js";
import { isCompressed } from "./sniff.js";

const encoded = "Or paste it as base64 or hex";
const operations = {
  compress: { options: "encode-options", placeholder: "Or paste text" },
  decompress: { options: "decode-options", placeholder: encoded },
  inspect: { options: "decode-options", placeholder: encoded },
  train: { options: "train-options", placeholder: "Or paste samples, one a line" },
};

const radios = byId("form").elements.operation;
let hasUserChosen = false;
let latestFiles;

export const operation = () => radios.value;
export const apiKey = () => byId("key").value.trim();

/** The options as the service's query parameters. */
export function query() {
  const fields = [...byId(operations[operation()].options).elements];
  const dictionary = operation() === "train" ? "" : byId("dictionary").value.trim();
  return { dictionary, ...Object.fromEntries(fields.map(field => [field.name, field.value])) };
}

export function setOperation(name) {
  radios.value = name;
  for (const { options } of Object.values(operations)) {
    byId(options).hidden = byId(options).disabled = options !== operations[name].options;
  }

  byId("text").placeholder = operations[name].placeholder;
  byId("dictionary-field").hidden = name === "train";
  byId("run").textContent = byId("operations").querySelector(":checked").parentElement.textContent;
}

/** Picks the operation that suits the files, until the user has chosen one. */
export async function suggestOperation(files) {
  latestFiles = files;
  const suggestion = await suitingOperation(files);

  // The user may have chosen an operation or other files while these were read.
  if (suggestion && !hasUserChosen && files === latestFiles) {
    setOperation(suggestion);
  }
}

async function suitingOperation(files) {
  if (files.length === 1) {
    return await isCompressed(files[0]) ? "decompress" : "compress";
  }

  return files.length > 1 ? "train" : undefined;
}

// A click on the operation that is already selected is a choice too. The arrow keys also raise it.
for (const radio of radios) {
  radio.addEventListener("click", () => {
    hasUserChosen = true;
    setOperation(radio.value);
  });
}

setOperation(operation());
