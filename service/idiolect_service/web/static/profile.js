// The profile as a whole: versions, export, import and deletion.

import { byId, confirmed, download, duration, element, listButton, redraw } from "./dom.js";
import { action, announce, status } from "./messages.js";
import { loadSpeakers, refreshProfile } from "./speakers.js";
import { client, state, watch } from "./state.js";

const CAUSES = {
  created: "Created",
  enrolment: "Read aloud",
  stream: "Dictation",
  transcription: "Transcribed file",
  correction: "Fixed line",
  words: "Words or forms",
  text: "Added text",
  tuning: "Tuning",
  rollback: "Rollback",
  reset: "Reset",
  import: "Import",
};

function item({ profile_version: number, time, cause, enrolled_seconds: seconds }, index) {
  const rollBack = action(async () => {
    await client.rollback(state.speaker, number);
    announce("profile-status", `Rolled back to version ${number}.`);
    await refreshProfile();
  });
  const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const details = element("span", { className: "note block" }, `${when} · ${duration(seconds)} learned`);
  return element(
    "li",
    {},
    element("span", { className: "grow" }, `Version ${number} · ${CAUSES[cause] ?? cause}`, details),
    index === 0
      ? element("span", { className: "badge good" }, "Current")
      : listButton("Roll back", `Roll back to version ${number}`, rollBack),
  );
}

byId("export").onclick = action(async () => {
  const { speaker } = state;
  download(`${speaker}.idiolect`, await client.exportProfile(speaker));
});

byId("import").onclick = () => byId("import-file").click();
byId("import-file").onchange = action(async ({ target }) => {
  const [file] = target.files;
  target.value = ""; // so that the same file can be chosen again
  if (!file) return;
  await client.importProfile(state.speaker, file);
  announce("profile-status", `Imported ${file.name}.`);
  await refreshProfile();
});

byId("delete").onclick = action(async () => {
  const consequence = "Everything learned is removed, with the words, recordings and versions. This cannot be undone.";
  if (!(await confirmed(`Delete ${state.speaker}?`, consequence, "Delete for good"))) return;
  await client.deleteSpeaker(state.speaker);
  await loadSpeakers(null);
  byId("speaker").focus();
});

status("profile-status");
watch("profile", (profile) => redraw(byId("versions"), (profile?.versions ?? []).map(item)));
watch("microphone", (user) => (byId("delete").disabled = user !== null));
