// Labelled inputs. Each knows the JSON pointer of its value, so that an error can find it.

import { h } from "./dom.js";
import { rounded } from "./format.js";

/** Text that is no number stays text, for the API to refuse. It must never pass for an empty field. */
function toNumber(text) {
  const dotted = /^(\d+,\d\d?|0,\d+)$/.test(text) ? text.replace(",", ".") : text;
  const isPlain = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(dotted);
  return isPlain && Number.isFinite(Number(dotted)) ? Number(dotted) : text;
}

const asText = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));

// `complaint` replaces the API's words where those speak of JSON, and the reader has typed none.
export const NUMBER = {
  inputmode: "decimal",
  parse: toNumber,
  show: asText,
  complaint: (value) => typeof value === "string" && "Give a plain number, such as 3 or 2.5.",
};
export const COUNT = {
  ...NUMBER,
  inputmode: "numeric",
  complaint: (value) => !Number.isInteger(value) && "Give a whole number, such as 3.",
};
export const PERCENT = {
  inputmode: "decimal",
  parse: (text) => (typeof toNumber(text) === "number" ? rounded(toNumber(text) / 100, 15) : text),
  show: (value) => asText(typeof value === "number" ? rounded(value * 100, 15) : value),
  complaint: (value) => !(value >= 0 && value <= 1) && "Give a percentage from 0 to 100.",
};
export const LIST = {
  parse: (text) =>
    text
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map(toNumber),
  show: (value) => (Array.isArray(value) ? value.map(asText).join(", ") : asText(value)),
  complaint: (value) => !value.every(Number.isFinite) && "Give numbers with commas between, such as 1.5, 2.",
};
export const TEXT = { parse: (text) => text, show: asText, complaint: () => false };

/** A field to type in. `onChange` gets its value, or `undefined` if it is empty. */
export function input({ type = NUMBER, value, onChange, placeholder, suffix, ...labels }) {
  const control = h("input", { type: "text", inputmode: type.inputmode, placeholder, autocomplete: "off" });
  control.value = value == null ? "" : type.show(value);
  const read = () => (control.value.trim() ? type.parse(control.value.trim()) : undefined);
  control.addEventListener("input", () => onChange(read()));
  const field = labelled(control, labels, suffix);
  field.complaint = () => (read() === undefined ? !placeholder && "Fill this in." : type.complaint(read()));
  return field;
}

/** A choice among `options`, which are pairs of a value and its words. */
export function select({ options, value, onChange, ...labels }) {
  const choices = options.map(([each, words]) =>
    h("option", { value: each, selected: each === value }, words),
  );
  return labelled(h("select", { onchange: (event) => onChange(event.target.value) }, choices), labels);
}

export function checkbox({ value, onChange, ...labels }) {
  const onchange = (event) => onChange(event.target.checked || undefined);
  const field = labelled(h("input", { type: "checkbox", checked: Boolean(value), onchange }), labels);
  field.classList.add("check");
  return field;
}

function labelled(control, { id, pointer, label, symbol, apiName, hint }, suffix) {
  const aside = symbol ? h("span", { class: "symbol" }, symbol) : apiName && h("code", {}, apiName);
  control.id = id;
  control.setAttribute("aria-describedby", `${id}-suffix ${id}-hint ${id}-fault`);
  return h(
    "div",
    { class: "field", "data-pointer": pointer },
    h("div", { class: "label" }, h("label", { for: id }, label), aside),
    h("div", { class: "control" }, control, suffix && h("span", { id: `${id}-suffix` }, suffix)),
    hint && h("p", { id: `${id}-hint`, class: "hint" }, hint),
    h("div", { id: `${id}-fault`, class: "fault", "aria-live": "polite" }),
  );
}

/** Gives the options that tie a field to one member of `values`, which is absent while the field is empty. */
export function binder(prefix, values, changed) {
  return (name) => ({
    id: `${prefix}-${name}`,
    pointer: `/${name}`,
    value: values[name],
    onChange(value) {
      if (value === undefined || value === "") delete values[name];
      else values[name] = value;
      changed(name);
    },
  });
}
