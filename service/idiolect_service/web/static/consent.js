// Agreeing to kept recordings and to a voice print, and playing or deleting the recordings.

import { byId, confirmed, count, duration, element, listButton, quietButton, redraw, removing } from "./dom.js";
import { action, announce, reportFailure, status } from "./messages.js";
import { refreshProfile } from "./speakers.js";
import { client, state, watch } from "./state.js";

const SOURCES = { enrolment: "Read aloud", correction: "Fixed line", dictation: "Dictation" };
const STAYS = "What the profile has learned stays. This cannot be undone.";
const GOOD_PRINT_SECONDS = 45;
const audio = byId("kept-audio");

async function change(settings, outcome) {
  await client.setSettings(state.speaker, settings);
  await refreshProfile();
  announce("consent-status", outcome);
}

function silence() {
  URL.revokeObjectURL(audio.src);
  audio.removeAttribute("src");
  audio.load();
  audio.hidden = true;
}

byId("agree").onclick = action(async () => {
  await change({ keep_recordings: true }, "");
  byId("record").focus();
});

byId("withdraw").onclick = action(async () => {
  if (!(await confirmed("Stop keeping recordings?", `Those that are kept are erased. ${STAYS}`, "Stop and erase")))
    return;
  silence();
  await change({ keep_recordings: false }, "Your recordings are erased, and no more are kept.");
  byId("agree").focus();
});

byId("keep-dictation").onchange = action(async ({ target }) => {
  const isWanted = target.checked;
  target.checked = !isWanted; // until the server has it
  if (
    isWanted ||
    (await confirmed("Stop learning from dictation?", `What is kept of it is erased. ${STAYS}`, "Stop and erase"))
  ) {
    await change(isWanted ? { keep_recordings: true, keep_dictation: true } : { keep_dictation: false }, "");
  }
});

byId("recognise-voice").onchange = action(async ({ target }) => {
  const isWanted = target.checked;
  target.checked = !isWanted; // until the server has it
  if (isWanted || (await confirmed("Stop recognising your voice?", "Your voice print is erased.", "Stop and erase")))
    await change({ recognise_voice: isWanted }, "");
});

function voicePrintNote({ settings, voicePrint: { seconds } }) {
  if (!settings.recognise_voice)
    return "This server then keeps a print of your voice, which holds no audio. With it, recordings get your name and your profile, and other voices are kept out of that profile.";
  const more = seconds < GOOD_PRINT_SECONDS ? " Read some sentences under Teach, until it has about a minute." : "";
  return `Your voice print is made of ${duration(seconds)} of speech.${more}`;
}

byId("delete-recordings").onclick = action(async () => {
  if (!(await confirmed("Delete all the recordings?", STAYS, "Delete for good"))) return;
  silence();
  await client.deleteRecordings(state.speaker);
  await refreshProfile();
  announce("consent-status", "Your recordings are erased.");
  byId("kept-summary").focus();
});

function item({ id, source, text, seconds, time, in_use: isInUse }) {
  const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
  const name = text ?? `Dictation of ${when}`;
  const play = action(async () => {
    const blob = await client.recordingAudio(state.speaker, id);
    silence();
    Object.assign(audio, { src: URL.createObjectURL(blob), hidden: false });
    audio.play().catch((error) => error.name === "AbortError" || reportFailure(error));
  });
  const remove = action(async ({ currentTarget }) => {
    if (!(await confirmed("Delete this recording?", `“${name}” ${STAYS}`, "Delete for good"))) return;
    silence();
    await removing(
      currentTarget,
      () => client.deleteRecording(state.speaker, id).then(refreshProfile),
      byId("kept-summary"),
    );
  });
  const facts = [
    SOURCES[source],
    duration(seconds),
    when,
    ...(isInUse ? [] : ["not in use since a rollback or import"]),
  ];
  const about = element(
    "span",
    { className: "grow" },
    name,
    element("span", { className: "note block" }, facts.join(" · ")),
  );
  return element(
    "li",
    {},
    about,
    quietButton("Play", `Play: ${name}`, play),
    listButton("Delete", `Delete: ${name}`, remove),
  );
}

function teacherNote({ writer, teacher }) {
  if (!writer) return "This server cannot tune.";
  if (!teacher) return "No larger Whisper can check this server’s text, so it also needs lines that you fix.";
  const size = teacher.megabytes < 1000 ? `${teacher.megabytes} MB` : `${(teacher.megabytes / 1000).toFixed(1)} GB`;
  return `While the machine is idle, a larger Whisper rewrites the doubtful parts, and it tunes on them. For that the server downloads ${teacher.repository} (${size}), once. Your speech does not leave it.`;
}

/** The choice is offered only together with what it will download. */
async function offerDictation() {
  const server = await client.readiness().catch(() => null); // the next profile tries again
  if (!server) return;
  byId("teacher-note").textContent = teacherNote(server);
  byId("from-dictation").hidden = false;
}

let listed = "";
watch("profile", (profile) => {
  if (profile && byId("from-dictation").hidden) offerDictation();
  const { keep_recordings: hasAgreed = false, keep_dictation: keepsDictation = false } = profile?.settings ?? {};
  const recordings = profile?.recordings.recordings ?? [];
  byId("not-agreed").hidden = hasAgreed;
  byId("agreed").hidden = !hasAgreed;
  byId("keep-dictation").checked = keepsDictation;
  byId("recognise-voice").checked = Boolean(profile?.settings.recognise_voice);
  byId("voice-print-note").textContent = profile ? voicePrintNote(profile) : "";
  byId("kept-summary").textContent = `Play or delete your ${count(recordings.length, "recording")}`;
  byId("delete-recordings").hidden = !recordings.length;
  // There may be a thousand, and the profile changes with each dictated line.
  if (listed !== (listed = JSON.stringify(recordings))) redraw(byId("kept-list"), recordings.map(item).reverse());
});
watch("speaker", silence);
status("consent-status");
