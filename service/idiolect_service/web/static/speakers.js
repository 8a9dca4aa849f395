// Choosing and creating a speaker.

import { action, byId, showProblem } from "./dom.js";
import { loadLimits } from "./key-limits.js";
import { recall, remember } from "./memory.js";
import { client, refreshProfile, set, watch } from "./state.js";
import { openTab } from "./tabs.js";

const menu = byId("speaker");
const dialog = byId("create-dialog");

export async function loadSpeakers(wanted = recall("speaker")) {
  const limits = await loadLimits();
  const ids = limits.recognise_only ? [] : (await client.speakers()).map((speaker) => speaker.id);
  menu.replaceChildren(new Option("Nobody", ""));
  for (const id of ids) menu.append(new Option(id, id));
  byId("new-speaker").hidden = limits.recognise_only || ids.includes(limits.speaker);
  choose([limits.speaker, wanted].find((id) => ids.includes(id)) ?? null);
}

function choose(speaker) {
  menu.value = speaker ?? "";
  remember("speaker", speaker, { lasting: true });
  showProblem(null);
  set("speaker", speaker);
  set("profile", null);
  refreshProfile();
}

menu.onchange = () => choose(menu.value || null);

byId("new-speaker").onclick = () => {
  byId("create-form").reset();
  byId("create-problem").textContent = "";
  dialog.showModal();
};
byId("cancel-create").onclick = () => dialog.close();

byId("create-form").onsubmit = action(async () => {
  try {
    const { id } = await client.createSpeaker(byId("speaker-name").value.trim());
    await loadSpeakers(id);
    dialog.close();
    openTab("teach");
  } catch (error) {
    byId("create-problem").textContent = error.message;
  }
});

watch("microphone", (user) => (byId("speaker-controls").disabled = user !== null));
