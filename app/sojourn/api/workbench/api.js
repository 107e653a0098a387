// Calls the public API. A call is `{path, json}`, `{path, form}` or `{path, method}`.

import { apiKey, askForKey } from "./key.js";

/** Carries a problem document: the service's own, or one in its shape. */
export class Refusal extends Error {
  constructor(problem) {
    super(problem.title);
    this.problem = { errors: [], ...problem };
  }
}

/** Paths are taken from the page's own, so that it works behind a prefix. */
export function urlOf(path) {
  return new URL(path, location.origin + location.pathname).href;
}

export const getJson = (call, signal) => send(call, signal, (response) => response.json());
export const getBlob = (call, signal) => send(call, signal, (response) => response.blob());

/** Once the signal is aborted this always throws, so an overtaken answer is never used. */
async function send(call, signal, read) {
  let response, content;
  try {
    response = await fetch(urlOf(call.path), { ...optionsOf(call), signal });
    content = await (response.ok ? read(response) : problemOf(response));
  } catch {
    signal?.throwIfAborted();
    const mend = call.form ? " If the file has changed since you chose it, choose it again." : "";
    const detail = `Check your connection, and that the service is running.${mend}`;
    throw new Refusal({ code: "unreachable", title: "The service did not answer", detail });
  }
  signal?.throwIfAborted();
  if (response.ok) return content;
  if (content.code === "unauthorized") askForKey();
  throw new Refusal(content);
}

function optionsOf({ json, form, method, keepalive }) {
  const headers = {};
  // A header is a string of bytes, and the service compares those of UTF-8.
  if (apiKey())
    headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(apiKey()))}`;
  if (json) {
    return {
      method: "POST",
      headers: { ...headers, "Content-Type": "application/json" },
      body: JSON.stringify(json),
    };
  }
  if (!form) return { method, headers, keepalive };
  const body = new FormData();
  Object.entries(form).forEach(([name, value]) => body.append(name, value));
  return { method: "POST", headers, body };
}

function problemOf(response) {
  if (response.headers.get("Content-Type")?.startsWith("application/problem+json")) return response.json();
  const detail = `Something between this page and the service answered with status ${response.status}.`;
  return {
    code: response.status >= 500 ? "unreachable" : "intercepted",
    title: "The service did not answer",
    detail,
  };
}
