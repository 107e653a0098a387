// The pieces that results are made of.

import { h } from "./dom.js";

/** The API's words, in which `a_name` is a field, and what is “quoted” is the user's own. */
export function prose(text) {
  const written = (part, index) => (index % 2 && part[0] === "`" ? h("code", {}, part.slice(1, -1)) : part);
  return text.split(/(“[^”]*”|`[^`]+`)/).map(written);
}

export function heading(title, ...badges) {
  return h("div", { class: "heading" }, h("h2", {}, title), badges);
}

export const badge = (text, style = "") => text && h("span", { class: `badge ${style}` }, text);

export const exactness = (exact) => (exact ? badge("Exact", "good") : badge("Approximation", "warn"));

/** Notes stand above the figures that they qualify. */
export function notes(list, title = "Before you rely on this") {
  const items = list.map((note) => h("li", {}, prose(note.detail)));
  return (
    items.length > 0 &&
    h("div", { class: "callout", role: "note" }, h("strong", {}, title), h("ul", {}, items))
  );
}

/** Headline figures, each as its words and its value. */
export function tiles(figures) {
  const tile = ([words, value]) => h("div", {}, h("dt", {}, words), h("dd", {}, value));
  return h("dl", { class: "tiles" }, figures.filter(Boolean).map(tile));
}

/** The first cell of a row names it. A table that is too large scrolls by itself. */
export function table(caption, columns, rows, style = "") {
  const row = ([name, ...cells]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      cells.map((cell) => h("td", {}, cell ?? "–")),
    );
  const head = h(
    "tr",
    {},
    columns.map((column) => h("th", { scope: "col" }, column)),
  );
  return h(
    "div",
    { class: `table ${style}`, role: "group", "aria-label": caption, tabindex: "0" },
    h("table", {}, h("caption", {}, caption), h("thead", {}, head), h("tbody", {}, rows.map(row))),
  );
}
