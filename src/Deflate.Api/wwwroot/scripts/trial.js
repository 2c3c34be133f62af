// Tries a dictionary that was just trained on a message.

import { byId, showText } from "./dom.js";
import { apiKey } from "./options.js";
import { postForJson } from "./service.js";
import { gainTiles } from "./tiles.js";

let dictionary;
let running;

/** Shows the form for this dictionary, or hides it if there is none. */
export function offerTrial(blob) {
  dictionary = blob;
  byId("trial").hidden = !blob;
  forget();
}

function forget() {
  running?.abort();
  byId("trial-sizes").replaceChildren();
  showText("trial-error", undefined);
}

byId("message").addEventListener("input", forget);
byId("trial").addEventListener("submit", async event => {
  event.preventDefault();
  forget();
  running = new AbortController();
  const { signal } = running;
  const form = new FormData();
  form.append("dictionary", dictionary);
  form.append("file", new Blob([byId("message").value]));
  try {
    const sizes = await postForJson("try", {}, form, { key: apiKey(), signal });
    signal.throwIfAborted();
    byId("trial-sizes").replaceChildren(...gainTiles(sizes, 1));
  } catch (error) {
    if (signal.aborted) {
      return;
    }

    showText("trial-error", error.message);
  }

  byId("trial").scrollIntoView({ block: "nearest" });
});
