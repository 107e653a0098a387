// A plot from the API. It is fetched, since it may need the key, and shown as an image, which runs no script.

import { getBlob, Refusal } from "./api.js";
import { h } from "./dom.js";
import { UNITS } from "./format.js";
import { prose } from "./parts.js";
import { Result } from "./result.js";

export class Picture {
  #url;

  /** `views` are pairs of a `?view=` and its words. A plot with one view has no name for it. */
  constructor(name, views) {
    this.name = name;
    this.view = views[0];
    this.buttons = views.map((view) =>
      h("button", { type: "button", onclick: () => this.#choose(view) }, view[1]),
    );
    const chooser = h("div", { class: "views", role: "group", "aria-label": "What to draw" }, this.buttons);
    this.element = h("figure", {}, views.length > 1 && chooser);
    this.result = new Result(this.element, { pauseMs: 0 });
  }

  /** Starts to draw the call, and gives the element that will hold it. The API does not know the `unit`. */
  of(call, unit = "unit") {
    Object.assign(this, { call, unit });
    this.#choose(this.view);
    return this.element;
  }

  #choose(view) {
    this.view = view;
    const [query, words] = view;
    this.buttons.forEach((button) => button.setAttribute("aria-pressed", button.textContent === words));
    const call = { ...this.call, path: this.call.path + (query ? `?view=${query}` : "") };
    this.result.refresh((signal) => this.#draw(call, words, signal));
  }

  async #draw(call, words, signal) {
    let blob;
    try {
      blob = await getBlob(call, signal);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return h("p", { class: "hint" }, "There is no picture. ", prose(error.problem.detail));
    }
    const [old, url] = [this.#url, URL.createObjectURL(blob)];
    this.#url = url;
    const image = h("img", { src: url, alt: `Plot: ${words}` });
    await image.decode().finally(() => URL.revokeObjectURL(old));
    const { one, plural } = UNITS[this.unit];
    return [
      image,
      this.unit !== "unit" && h("p", { class: "hint" }, `Times here are in ${plural}, and rates per ${one}.`),
      h("a", { href: url, download: `${this.name}.svg`, class: "hint" }, "Save the picture"),
    ];
  }
}
