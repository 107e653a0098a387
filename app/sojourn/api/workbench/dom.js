// Builds elements. Strings only ever become text nodes, so nobody's text can become markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter(Boolean);

/** An element. An attribute named `onclick` or the like is a listener. Empty children are left out. */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** Replaces what an element holds. The focus stays with the control of the same id. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...present(children));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

/** A button that acts on one result, and so is disabled when that result goes out of date. */
export function action(label, onclick, style = "") {
  return h("button", { type: "button", class: `action ${style}`, onclick }, label);
}

const opened = new Set();

/** A fold that stays as the reader left it when it is drawn again. */
export function fold(id, summary, ...children) {
  const ontoggle = (event) => (event.target.open ? opened.add(id) : opened.delete(id));
  return h("details", { open: opened.has(id), ontoggle }, h("summary", { id }, summary), children);
}

/** Opens the folds around an element. */
export function unfold(element) {
  for (let box = element.closest("details"); box; box = box.parentElement.closest("details")) box.open = true;
}
