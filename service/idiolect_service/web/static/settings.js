// How speech is written. A speaker's choices are kept by the server; with nobody chosen, by the browser.

import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";
import { moveOn, reportFailure } from "./messages.js";
import { refreshProfile } from "./speakers.js";
import { client, onChange, set, state, watch } from "./state.js";

const menus = [...document.querySelectorAll("[data-setting]")];
const [languageMenu, candidateMenu] = [byId("language"), byId("languages")];
const names = new Intl.DisplayNames("en", { type: "language" });
let saving = Promise.resolve();

const shown = () =>
  Object.fromEntries(menus.filter(({ value }) => value).map((menu) => [menu.dataset.setting, menu.value]));

/** Once any change has been saved. */
export const chosenWriting = () => saving.then(shown);

const nameOf = (code) => (code === "auto" ? "Found for each sentence" : names.of(code));

const UNLISTED = {
  pause: (value) => `${value} seconds`,
  language: nameOf,
  languages: (value) => value.split(",").map(nameOf).join(", "),
};

function show(settings) {
  for (const menu of menus) {
    const value = String(settings[menu.dataset.setting] ?? "");
    const isListed = [...menu.options].some((option) => option.value === value);
    const label = UNLISTED[menu.dataset.setting];
    if (!isListed && label) menu.append(new Option(label(value), value));
    menu.value = value;
    if (menu.selectedIndex < 0) menu.value = ""; // the default, by its name
  }
  showCandidates();
}

function showCandidates() {
  candidateMenu.parentElement.hidden = (languageMenu.value || state.language) !== "auto";
}

async function listLanguages() {
  const server = await client.readiness().catch(() => null); // tried again when the server is back
  if (!server) return;
  const codes = server.languages.toSorted((one, other) => nameOf(one).localeCompare(nameOf(other)));
  const pairs = codes.filter((code) => code !== "en").map((code) => new Option(`English, ${nameOf(code)}`, `en,${code}`));
  const chosen = shown();
  languageMenu.replaceChildren(
    new Option(`${nameOf(server.language)}, as on this server`, ""),
    ...["auto", ...codes].map((code) => new Option(nameOf(code), code)),
  );
  candidateMenu.replaceChildren(candidateMenu.options[0], ...pairs);
  set("language", server.language);
  show(chosen);
}

for (const menu of menus) {
  menu.onchange = () => {
    moveOn();
    showCandidates();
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
onChange("recoveries", listLanguages);
listLanguages();
