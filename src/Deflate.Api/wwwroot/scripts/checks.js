// Finds out before an upload what would make it fail.

import { plural } from "./numbers.js";

const firstOptimalLevel = 10;

// The limit is on the whole form. Its boundaries and headers take at least this for each file.
const formBytes = 130;

/** Throws the reason why this request cannot succeed. */
export async function checkRequest(operation, query, files, { key, signal }) {
  if (/[^ -~]/.test(key)) {
    const message = "The API key has a character that no key can have, such as an accented or non-Latin letter. Check the keyboard layout.";
    throw Object.assign(new Error(message), { code: "unauthorized" });
  }

  const length = files.reduce((total, file) => total + file.size, 0);
  const limit = (await fetchLimits(signal))?.[limitName(operation, query)];
  if (limit && length + formBytes * files.length > limit.bytes) {
    throw new Error(`The input has ${plural(length, "byte")}, which with the form around it is over the limit of ${plural(limit.bytes, "byte")}. ${limit.advice}`.trim());
  }

  await Promise.all(files.map(checkReadable));
}

function limitName(operation, { level }) {
  if (operation === "train" || operation === "try") {
    return operation;
  }

  return Number(level) >= firstOptimalLevel ? "optimal" : "any";
}

// Without them the upload goes ahead, and its own answer tells what is wrong.
const fetchLimits = signal => fetch("limits.json", { signal }).then(response => response.json()).catch(() => undefined);

// A browser refuses to read a file that has changed since it was chosen, and an upload would call that a network error.
async function checkReadable(file) {
  try {
    await (file.size === 0 ? file : file.slice(0, 1)).arrayBuffer();
  } catch {
    throw new Error(`${file.name} has changed or moved since it was chosen. Choose it again.`);
  }
}
