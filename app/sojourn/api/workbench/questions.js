// The model, as each operation takes it.

import { Refusal } from "./api.js";
import { model } from "./model.js";

export function solveRequest() {
  if (!model.unreadable) return model.request;
  const errors = [{ pointer: "", detail: model.unreadable }];
  throw new Refusal({ code: "unreadable_json", title: "The JSON cannot be read", errors });
}

/** Without `method`, which only /v1/solve takes. */
export function sharedRequest() {
  const { method, ...shared } = solveRequest();
  return shared;
}
