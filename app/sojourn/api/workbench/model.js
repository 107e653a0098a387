// The model on the bench. The form, the JSON, the address and every question follow it.

import { setAt } from "./json.js";

const listeners = [];

export const model = {
  /** A request to /v1/solve. */
  request: {},
  /** What its times are in: a key of UNITS. The API has no units, so this only words the page. */
  unit: "unit",
  /** Why the JSON being typed cannot be read. While it is set, `request` is not what the reader sees. */
  unreadable: null,
};

/** The listener is told who made the change, so that an editor need not redraw under the cursor. */
export function onModelChange(listener) {
  listeners.push(listener);
}

export function updateModel(changes, source) {
  Object.assign(model, { unreadable: null }, changes);
  listeners.forEach((listener) => listener(source));
}

/** Sets values by their JSON pointers. */
export function editModel(values, source) {
  const request = structuredClone(model.request);
  Object.entries(values).forEach(([pointer, value]) => setAt(request, pointer, value));
  updateModel({ request }, source);
}
