// Keeps the model in the address, after the #, which a browser sends to no server.

import { byId } from "./dom.js";
import { UNITS } from "./format.js";
import { parseObject } from "./json.js";
import { model, onModelChange, updateModel } from "./model.js";

const LONGEST = 100_000;
const PAUSE_MS = 300; // Browsers refuse an address that changes too often.

/** Loads the model in the address, or else the fallback, and keeps the two in step from then on. */
export function followAddress(fallback) {
  let timer;
  onModelChange((source) => {
    clearTimeout(timer);
    if (source !== "address") timer = setTimeout(write, PAUSE_MS);
  });
  const load = () => updateModel(read() ?? fallback, "address");
  addEventListener("hashchange", load);
  load();
}

function read() {
  say("");
  if (!location.hash) return null;
  const given = new URLSearchParams(location.hash.slice(1));
  try {
    const unit = Object.hasOwn(UNITS, given.get("unit")) ? given.get("unit") : "unit";
    return { request: parseObject(given.get("model")), unit };
  } catch {
    say(
      "The model in this address cannot be read, so this is an example instead. The link may have been cut short.",
    );
    return null;
  }
}

function write() {
  const kept = `#${new URLSearchParams({ unit: model.unit, model: JSON.stringify(model.request) })}`;
  const fits = kept.length <= LONGEST;
  say(fits ? "" : "This model is too long for the address. To share it, copy its JSON.");
  history.replaceState(null, "", fits ? kept : location.href.split("#")[0]);
}

function say(text) {
  Object.assign(byId("address-note"), { textContent: text, hidden: !text });
}
