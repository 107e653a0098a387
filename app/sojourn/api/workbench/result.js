// The place of one result. It never lets an old answer pass for the current one.

import { Refusal } from "./api.js";
import { fill, h } from "./dom.js";
import { clearFaults, explain } from "./problems.js";

export class Result {
  #flag = h("p", { class: "flag" });
  #body = h("div", { class: "body" });
  #controller = new AbortController();
  #timer;

  /** `form` holds the fields that errors may name. `mendFor` gives a problem's button, if it has one. */
  constructor(parent, { form, mendFor, pauseMs = 200 } = {}) {
    Object.assign(this, { form, mendFor, pauseMs });
    this.element = h("div", { class: "result", "data-state": "empty" }, this.#flag, this.#body);
    parent.append(this.element);
  }

  /** Marks what is shown as out of date, and after a pause replaces it with what `work(signal)` gives. */
  refresh(work) {
    this.outdate("Updating…");
    this.element.setAttribute("aria-busy", "true");
    const { signal } = this.#controller;
    this.#timer = setTimeout(async () => {
      try {
        const content = await work(signal);
        if (!signal.aborted) this.show(content);
      } catch (error) {
        if (!signal.aborted) this.refuse(error, () => this.refresh(work));
      }
    }, this.pauseMs);
  }

  /** Drops any work under way, and greys what is shown. */
  outdate(why) {
    this.#stop();
    this.element.dataset.state = "stale";
    this.#flag.textContent = why;
    for (const part of [this.#body, this.form]) {
      part?.querySelectorAll(".action").forEach((button) => (button.disabled = true));
    }
  }

  show(content) {
    this.#settle("current", () => content);
  }

  refuse(error, retry) {
    if (!(error instanceof Refusal)) reportError(error);
    const problem = error.problem ?? { title: "The page failed", detail: String(error), errors: [] };
    this.#settle("refused", () =>
      explain(problem, { form: this.form, mend: this.mendFor?.(problem), retry }),
    );
  }

  clear() {
    this.#stop();
    this.#settle("empty", () => null);
  }

  #stop() {
    clearTimeout(this.#timer);
    this.#controller.abort();
    this.#controller = new AbortController();
    this.element.removeAttribute("aria-busy");
  }

  #settle(state, draw) {
    if (this.form) clearFaults(this.form);
    fill(this.#body, draw());
    this.#flag.textContent = "";
    this.element.dataset.state = state;
    this.element.removeAttribute("aria-busy");
  }
}
