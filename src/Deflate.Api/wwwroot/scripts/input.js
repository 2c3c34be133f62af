// What to work on: chosen or dropped files, or pasted text. The latest replaces the rest.

import { byId } from "./dom.js";
import { plural, size } from "./numbers.js";
import { streamFile, textFile } from "./pasted.js";

let files = [];

export const hasInput = () => files.length > 0 || byId("text").value !== "";

/** The input as files. Pasted text is read as hex or base64 if it is meant to be a stream. */
export function inputFiles({ asStream }) {
  const text = byId("text").value;
  if (text === "") {
    return files;
  }

  return [asStream ? streamFile(text) : textFile(text)];
}

export function watchInput({ onChange, onRefusal }) {
  const choose = chosen => {
    if (chosen.length > 0) {
      byId("text").value = "";
      setFiles([...chosen]);
      onChange();
    }
  };
  const takeText = () => {
    setFiles([]);
    onChange();
  };

  byId("text").addEventListener("input", takeText);
  byId("file").addEventListener("change", ({ target }) => {
    choose(target.files);

    // Otherwise choosing the same path again, after a drop or an edit, would be no change and go unnoticed.
    target.value = "";
  });

  window.addEventListener("paste", ({ clipboardData, target }) => {
    const text = clipboardData.getData("text");
    if (text === "") {
      choose(clipboardData.files);
    } else if (!target.matches("textarea, .options input")) {
      byId("text").value = text;
      takeText();
    }
  });

  watchDrops(({ items, files: dropped }) => {
    if ([...items].some(item => item.webkitGetAsEntry()?.isDirectory)) {
      onRefusal("A folder cannot be sent. Drop the files in it, or pack it first, as with tar.");
    } else {
      choose(dropped);
    }
  });
}

function setFiles(chosen) {
  files = chosen;
  if (files.length === 0) {
    byId("file-name").textContent = "Drop a file here";
    byId("file-note").textContent = "or choose one";
  } else {
    byId("file-name").textContent = files.length === 1 ? files[0].name : plural(files.length, "file");
    byId("file-note").textContent = `${size(files.reduce((total, file) => total + file.size, 0))}. Drop or choose another to replace it.`;
  }
}

// The whole window takes a drop, since a near miss would make the browser leave the page for the file.
function watchDrops(onDrop) {
  for (const type of ["dragover", "dragleave", "drop"]) {
    window.addEventListener(type, event => {
      if (!event.dataTransfer.types.includes("Files")) {
        return;
      }

      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") {
        onDrop(event.dataTransfer);
      }
    });
  }
}
