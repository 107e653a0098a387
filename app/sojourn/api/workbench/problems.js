// Shows a refusal: each error beside the field that its pointer names, and the rest in the result's place.

import { action, fill, h, unfold } from "./dom.js";
import { focusKey } from "./key.js";
import { prose } from "./parts.js";

const controlOf = (field) => field.querySelector("input, select, textarea");

export function clearFaults(form) {
  form.querySelectorAll(".fault").forEach((fault) => fault.replaceChildren());
  form.querySelectorAll("[aria-invalid]").forEach((control) => control.removeAttribute("aria-invalid"));
}

/** What stands in place of the result. `mend` goes beside the first error, and `retry` asks again. */
export function explain(problem, { form, mend, retry }) {
  if (problem.code === "unauthorized") return box(problem, action("Enter your key", focusKey));
  const fields = new Set();
  const unplaced = problem.errors.filter((error, index) => {
    const field = form && problem.code !== "needs_simulation" && fieldFor(form, error.pointer);
    if (field) fields.add(mark(field, error, index === 0 && mend));
    return !field;
  });
  const details = problem.errors.length ? unplaced.map((error) => error.detail) : [problem.detail];
  const mayPass = ["unreachable", "unavailable", "too_many_jobs"].includes(problem.code);
  return box(
    problem,
    details.map((detail) => h("p", {}, prose(detail))),
    [...fields].map(wayTo),
    fields.size === 0 && mend,
    mayPass && retry && action("Try again", retry),
  );
}

function box(problem, ...children) {
  return h("div", { class: "problem", role: "alert" }, h("h2", {}, problem.title), children);
}

/** The field whose pointer is the longest beginning of this one. */
function fieldFor(form, pointer) {
  return [...form.querySelectorAll("[data-pointer]")]
    .filter((field) => `${pointer}/`.startsWith(`${field.dataset.pointer}/`))
    .sort((one, other) => other.dataset.pointer.length - one.dataset.pointer.length)[0];
}

function mark(field, { pointer, detail }, mend) {
  const where = field.dataset.pointer === "" && pointer && [h("code", {}, pointer), " "];
  const complaint = !mend && field.complaint?.();
  const fault = field.querySelector(".fault");
  if (complaint) fill(fault, h("p", {}, complaint));
  else fault.append(h("p", {}, where, prose(detail)), mend || "");
  controlOf(field).setAttribute("aria-invalid", "true");
  unfold(field);
  return field;
}

function wayTo(field) {
  const name =
    field.dataset.pointer === "/file" ? "the file" : `“${field.querySelector("label").textContent}”`;
  const onclick = () => (unfold(field), controlOf(field).focus());
  return h(
    "p",
    {},
    "The reason is beside ",
    h("button", { type: "button", class: "link", onclick }, name),
    ".",
  );
}
