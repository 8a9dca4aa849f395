// Reading prompts aloud.

import { record } from "../idiolect.js";
import { byId, duration, levelOn, setText } from "./dom.js";
import { action, announce, report, reportFailure, status } from "./messages.js";
import { chosenMicrophone, listMicrophones, UNPLUGGED } from "./microphones.js";
import { refreshProfile } from "./speakers.js";
import { client, onChange, set, state, watch } from "./state.js";

const MOST_PROMPTS = 100; // that the server gives at once
const LONGEST_PROMPT = 200; // characters, so that it is read in under 30 s
const SHORTEST_PROMPT = 12;
const NEEDS_TEXT = "Paste a text in your language below, and its sentences come up here one by one.";
const TEXT_IS_READ = "You have read all of this text. Paste another, or tune.";
const STANDINGS = {
  opening: "Waiting for the microphone…",
  recording: "Recording. Press Done after the last word.",
  sending: "Learning…",
  unsent: "Your recording was not sent. Keep this page open, and press Send again.",
};
const button = byId("record");

const ownText = byId("reading-text");
const skipped = new Set();
const read = new Set(); // sentences of the speaker's own text
let prompt = null;
let advice = ""; // in place of a prompt
let step = { name: "idle" }; // or one of STANDINGS, with the `recording` or the `take` that it has

const drawStatus = status("enrol-status", () => [STANDINGS[step.name]]);

function go(name, parts = {}) {
  step = { name, ...parts };
  // Having the microphone also keeps the speaker and the prompt as they are until the reply.
  const isBusy = !["idle", "unsent"].includes(name);
  if (isBusy || state.microphone === "teach") set("microphone", isBusy ? "teach" : null);
  setText(byId("prompt"), prompt?.text ?? advice);
  setText(button, name === "recording" ? "Done" : "Record");
  button.classList.toggle("live", name === "recording");
  byId("resend").hidden = name !== "unsent";
  drawStatus();
}

/** Very short ones are joined to the next, and long ones are cut after a comma. */
function sentencesOf(text) {
  const sentences = [...new Intl.Segmenter(undefined, { granularity: "sentence" }).segment(text.replace(/\s+/g, " "))];
  const clauses = sentences.flatMap(({ segment }) => segment.split(/(?<=[,;:،] |[，、；])/));
  const ends = new Set(sentences.map(({ index, segment }) => index + segment.length));
  const found = [""];
  let place = 0;
  for (const clause of clauses) {
    const last = found.at(-1);
    const isFull = ends.has(place) || last.length + clause.length > LONGEST_PROMPT;
    if (isFull && last.length >= SHORTEST_PROMPT) found.push(clause);
    else found[found.length - 1] += clause;
    place += clause.length;
  }
  return found.map((sentence) => sentence.trim()).filter((sentence) => /\p{L}/u.test(sentence));
}

/** The server's sentences are English. */
const needsOwnText = () => !["en", "auto"].includes(state.profile?.settings.language ?? state.language);

async function nextPrompt() {
  const { speaker } = state;
  prompt = null;
  step.recording?.stop();
  go("idle");
  report("prompt", null);
  advice = "";
  if (speaker === null) return;
  if (ownText.value.trim() || needsOwnText()) {
    const text = sentencesOf(ownText.value).find((sentence) => !read.has(sentence));
    [prompt, advice] = [text && { text, isOwn: true }, ownText.value.trim() ? TEXT_IS_READ : NEEDS_TEXT];
    byId("own-reading").open ||= !text;
    return go("idle");
  }
  try {
    const offered = await client.prompts(speaker, Math.min(skipped.size + 1, MOST_PROMPTS));
    if (speaker !== state.speaker || advice) return;
    if (offered.every(({ id }) => skipped.has(id))) skipped.clear();
    prompt = offered.find(({ id }) => !skipped.has(id));
    go("idle");
  } catch (error) {
    if (speaker === state.speaker) report("prompt", error);
  }
}

async function start() {
  if (!prompt) return nextPrompt();
  const before = step;
  const onUnplugged = () => {
    step.recording?.stop();
    go("idle");
    reportFailure({ message: `${UNPLUGGED} Connect it, and record the sentence again.` });
  };
  go("opening");
  try {
    const options = { onLevel: levelOn(byId("enrol-level")), deviceId: chosenMicrophone(), onUnplugged };
    go("recording", { recording: await record(options) });
  } catch (error) {
    go(before.name, before);
    throw error;
  }
  listMicrophones();
}

async function send(take) {
  go("sending");
  try {
    const learned = await client.enrol(state.speaker, take.audio, take.text, { key: take.key });
    read.add(take.text);
    announce("enrol-status", `Learned ${duration(learned.accepted_seconds)} of your speech.`);
  } catch (error) {
    if (error.status === 422) announce("enrol-status", "Nothing was learned. Record it again, or skip it.");
    go(error.status === 422 ? "idle" : "unsent", { take });
    throw error;
  }
  await Promise.all([nextPrompt(), refreshProfile()]);
}

button.onclick = byId("resend").onclick = action(async ({ currentTarget }) => {
  button.focus();
  if (currentTarget !== button) return send(step.take);
  if (step.name !== "recording") return start();
  return send({ audio: await step.recording.stop(), text: prompt.text, key: crypto.randomUUID() });
});

byId("skip").onclick = action(() => {
  if (prompt?.isOwn) read.add(prompt.text);
  else if (prompt) skipped.add(prompt.id);
  return nextPrompt();
});

addEventListener("beforeunload", (event) => step.name !== "idle" && event.preventDefault());

watch("speaker", () => {
  skipped.clear();
  read.clear();
  nextPrompt();
});
ownText.oninput = nextPrompt;
let neededOwnText = false;
onChange(["profile", "language"], () => {
  if (neededOwnText === needsOwnText()) return;
  neededOwnText = needsOwnText();
  nextPrompt();
});
onChange("recoveries", () => prompt || nextPrompt());

watch("microphone", (user) => {
  button.disabled = user === "dictate";
  byId("skip").disabled = byId("resend").disabled = ownText.disabled = user !== null;
});
