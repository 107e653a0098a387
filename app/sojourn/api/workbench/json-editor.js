// The model as JSON, for all that the form lacks.

import { byId } from "./dom.js";
import { parseObject, pretty } from "./json.js";
import { model, onModelChange, updateModel } from "./model.js";

export function showJsonEditor() {
  const editor = byId("json");
  onModelChange((source) => {
    if (source !== "json") editor.value = pretty(model.request);
  });
  editor.addEventListener("input", () => updateModel(read(editor.value), "json"));
}

function read(text) {
  try {
    return { request: parseObject(text) };
  } catch (error) {
    return { unreadable: `This is not a model yet. ${error.message}` };
  }
}
