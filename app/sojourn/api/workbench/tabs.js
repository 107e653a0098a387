// Tabs that work by click and by the arrow keys.

import { byId } from "./dom.js";

export function makeTabs(list) {
  const tabs = [...list.children];
  function choose(chosen) {
    for (const tab of tabs) {
      tab.setAttribute("aria-selected", tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
  }
  tabs.forEach((tab, index) => {
    tab.addEventListener("click", () => choose(tab));
    tab.addEventListener("keydown", (event) => {
      const next = { ArrowLeft: index - 1, ArrowRight: (index + 1) % tabs.length, Home: 0, End: -1 }[
        event.key
      ];
      if (next === undefined || event.altKey || event.metaKey) return;
      event.preventDefault();
      openTab(tabs.at(next).id);
    });
  });
  choose(tabs[0]);
}

export function openTab(id) {
  byId(id).click();
  byId(id).focus();
}
