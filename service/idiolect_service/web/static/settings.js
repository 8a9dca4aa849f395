// How speech is written. A speaker's choices are kept by the server; with nobody chosen, by the browser.

import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";
import { moveOn, reportFailure } from "./messages.js";
import { refreshProfile } from "./speakers.js";
import { client, state, watch } from "./state.js";

const menus = [...document.querySelectorAll("[data-setting]")];
let saving = Promise.resolve();

const shown = () =>
  Object.fromEntries(menus.filter(({ value }) => value).map((menu) => [menu.dataset.setting, menu.value]));

/** Once any change has been saved. */
export const chosenWriting = () => saving.then(shown);

function show(settings) {
  for (const menu of menus) {
    const value = String(settings[menu.dataset.setting] ?? "");
    const isListed = [...menu.options].some((option) => option.value === value);
    if (!isListed && menu.dataset.setting === "pause") menu.append(new Option(`${value} seconds`, value));
    menu.value = value;
    if (menu.selectedIndex < 0) menu.value = ""; // the default, by its name
  }
}

for (const menu of menus) {
  menu.onchange = () => {
    moveOn();
    const [{ speaker }, name] = [state, menu.dataset.setting];
    if (speaker === null) return remember("writing", JSON.stringify(shown()), { lasting: true });
    const value = menu.value && (name === "pause" ? Number(menu.value) : menu.value);
    saving = saving
      .then(() => client.setSettings(speaker, { [name]: value || null }))
      .then(refreshProfile, (error) => {
        show(state.profile?.settings ?? {}); // as the server still has them
        reportFailure(error);
      });
  };
}

watch("profile", (profile) =>
  show(state.speaker === null ? JSON.parse(recall("writing") ?? "{}") : (profile?.settings ?? {})),
);
watch("microphone", (user) => (byId("settings-fields").disabled = user !== null));
