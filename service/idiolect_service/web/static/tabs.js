import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";
import { set, watch } from "./state.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const panelOf = (tab) => byId(tab.getAttribute("aria-controls"));

function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    panelOf(tab).hidden = tab !== chosen;
  }
  set("tab", panelOf(chosen).id);
  remember("tab", panelOf(chosen).id, { lasting: false });
}

export function openTab(name) {
  select(byId(`${name}-tab`));
  byId(`${name}-tab`).focus();
}

/** After some tabs were hidden or shown. */
export function offerTabs() {
  if (tabs.some((tab) => tab.hidden && !panelOf(tab).hidden)) select(tabs[0]);
}

for (const tab of tabs) {
  tab.onclick = () => select(tab);
  tab.onkeydown = (event) => {
    const shown = tabs.filter(({ hidden }) => !hidden);
    const index = shown.indexOf(tab);
    const next = { ArrowLeft: index - 1, ArrowRight: (index + 1) % shown.length, Home: 0, End: -1 }[event.key];
    if (next === undefined || event.altKey) return;
    event.preventDefault();
    select(shown.at(next));
    shown.at(next).focus();
  };
}
select(byId(`${recall("tab")}-tab`) ?? tabs[0]);

watch("microphone", (user) => {
  for (const tab of tabs) tab.classList.toggle("live", panelOf(tab).id === user);
});
