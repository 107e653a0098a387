// Takes a file that is chosen, or dropped anywhere on the page.

import { byId } from "./dom.js";

export function onFile(listener) {
  const chooser = byId("file");
  chooser.addEventListener("change", () => {
    const [file] = chooser.files;
    chooser.value = ""; // So that the same file can be chosen again once it has been mended.
    if (file) listener(file);
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", name === "dragover");
      if (name === "drop" && event.dataTransfer.files.length > 0) listener(event.dataTransfer.files[0]);
    });
  }
}
