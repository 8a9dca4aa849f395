// Choosing and creating a speaker, and keeping their profile fresh.

import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";
import { action, report } from "./messages.js";
import { client, onChange, set, state, watch } from "./state.js";
import { openTab } from "./tabs.js";

const PARTS = ["words", "forms", "versions", "settings", "recordings", "tunings", "accuracy", "voicePrint"];
const menu = byId("speaker");
const dialog = byId("create-dialog");
let latestRefresh = 0;

export async function refreshProfile() {
  const { speaker } = state;
  const refresh = ++latestRefresh;
  if (speaker === null) return report("profile", null);
  try {
    const [detail, ...values] = await Promise.all(["speaker", ...PARTS].map((part) => client[part](speaker)));
    if (refresh !== latestRefresh) return;
    set("profile", { ...detail, ...Object.fromEntries(PARTS.map((part, place) => [part, values[place]])) });
    report("profile", null);
  } catch (error) {
    if (refresh === latestRefresh) report("profile", error);
  }
}

export async function loadSpeakers(wanted = recall("speaker")) {
  const { limits } = state;
  const ids = limits.recognise_only ? [] : (await client.speakers()).map((speaker) => speaker.id);
  offer(ids, wanted);
  remember("speaker", state.speaker, { lasting: true });
}

export const knownSpeakers = () => [...menu.options].map(({ value }) => value).filter(Boolean);

export function offer(ids, wanted = null) {
  const { limits } = state;
  menu.replaceChildren(new Option("Nobody", ""), ...ids.map((id) => new Option(id, id)));
  byId("new-speaker").hidden = Boolean(limits.recognise_only) || ids.includes(limits.speaker);
  choose([limits.speaker, wanted].find((id) => ids.includes(id)) ?? null);
}

function choose(speaker) {
  menu.value = speaker ?? "";
  set("speaker", speaker);
  set("profile", null);
  refreshProfile();
}

menu.onchange = () => {
  choose(menu.value || null);
  remember("speaker", state.speaker, { lasting: true });
};

byId("new-speaker").onclick = () => {
  if (state.needsKey) return set("needsKey", true);
  byId("create-form").reset();
  byId("create-problem").textContent = "";
  dialog.showModal();
};
byId("cancel-create").onclick = () => dialog.close();
byId("speaker-name").oninput = () => (byId("create-problem").textContent = "");

async function isTaken(name) {
  try {
    return Boolean(await client.speaker(name));
  } catch (error) {
    if (error.code === "unknown_speaker") return false;
    throw error;
  }
}

byId("create-form").onsubmit = action(async () => {
  const name = byId("speaker-name").value.trim();
  try {
    if (await isTaken(name))
      throw new Error("That name is taken. Give another, or choose it from the list if it is you.");
    await loadSpeakers((await client.createSpeaker(name)).id);
    dialog.close();
    openTab("teach");
  } catch (error) {
    byId("create-problem").textContent = error.message;
  }
});

watch("microphone", (user) => (byId("speaker-controls").disabled = user !== null));
onChange("recoveries", refreshProfile);
