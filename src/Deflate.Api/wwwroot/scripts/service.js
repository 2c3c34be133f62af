// Calls to the service. XMLHttpRequest, because fetch does not report the progress of an upload.

import { checkRequest } from "./checks.js";
import { reword } from "./wording.js";

/** For an operation that answers with a file: resolves to its blob, its name and a way to read its Deflate- headers. */
export async function postForFile(operation, query, form, call) {
  const response = await post(operation, query, form, call);
  const header = name => response.getResponseHeader(`Deflate-${name}`);
  if (header(operation === "train" ? "Samples" : "Format") === null) {
    throw notOurs(response);
  }

  const [, name = "data"] = /filename\*=UTF-8''([^;]+)$/.exec(response.getResponseHeader("Content-Disposition")) ?? [];
  return { blob: response.response, name: decodeURIComponent(name), header };
}

/** For an operation that answers with JSON. */
export async function postForJson(operation, query, form, call) {
  const response = await post(operation, query, form, call);
  const json = await readJson(response);
  if (json?.[operation === "try" ? "withDictionary" : "valid"] === undefined) {
    throw notOurs(response);
  }

  return json;
}

export function formOf(files) {
  const form = new FormData();
  files.forEach(file => form.append("file", file));
  return form;
}

async function post(operation, query, form, call) {
  await checkRequest(operation, query, [...form.values()], call);
  const given = Object.entries(query).filter(([, value]) => value);
  const response = await send(`v1/${operation}?${new URLSearchParams(given)}`, form, call);
  if (response.status === 200) {
    return response;
  }

  const { detail, code, offset } = await readJson(response) ?? {};
  const isOurs = typeof detail === "string" && typeof code === "string";
  throw isOurs ? Object.assign(new Error(reword(detail)), { code, offset }) : notOurs(response);
}

function send(url, form, { key, signal, onProgress }) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", url);
    request.responseType = "blob";
    if (key) {
      request.setRequestHeader("X-Api-Key", key);
    }

    const report = stage => event => onProgress?.(stage, event.lengthComputable ? event.loaded / event.total : undefined);
    request.upload.onprogress = report("Uploading");
    request.upload.onload = () => onProgress?.("Working");
    request.onprogress = report("Downloading");
    request.onabort = () => reject(signal.reason);
    request.onerror = () => reject(new Error("The connection failed. The service may be down, or a proxy may have cut the upload off."));
    request.onload = () => resolve(request);

    signal.throwIfAborted();
    signal.addEventListener("abort", () => request.abort());
    request.send(form);
  });
}

const readJson = response => new Response(response.response).json().catch(() => undefined);

function notOurs({ status }) {
  const advice = status === 413 ? "The input is over its size limit." : "Reload the page: you may have to sign in again.";
  return new Error(`A proxy or a sign-in page answered in place of the service, with status ${status}. ${advice}`);
}
