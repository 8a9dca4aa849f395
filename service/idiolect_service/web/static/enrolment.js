// Reading prompts aloud.

import { record } from "../idiolect.js";
import { action, byId, duration, levelOn, showProblem } from "./dom.js";
import { chosenMicrophone, listMicrophones } from "./microphones.js";
import { client, refreshProfile, set, state, watch } from "./state.js";

const MOST_PROMPTS = 100; // that the server gives at once
const button = byId("record");
const status = byId("enrol-status");

const skipped = new Set();
let prompt = null;
let recording = null;
let unsent = null;

async function nextPrompt() {
  const { speaker } = state;
  showPrompt(null);
  if (speaker === null) return;
  const offered = await client.prompts(speaker, Math.min(skipped.size + 1, MOST_PROMPTS));
  if (offered.every(({ id }) => skipped.has(id))) skipped.clear();
  if (speaker === state.speaker) showPrompt(offered.find(({ id }) => !skipped.has(id)));
}

function showPrompt(next) {
  prompt = next;
  byId("prompt").textContent = prompt?.text ?? "";
  holdForRetry(null);
}

function holdForRetry(take) {
  unsent = take;
  byId("resend").hidden = !take;
}

async function start() {
  if (!prompt) return nextPrompt();
  set("microphone", "teach");
  status.textContent = "Waiting for the microphone…";
  try {
    recording = await record({ onLevel: levelOn(byId("enrol-level")), deviceId: chosenMicrophone() });
  } catch (error) {
    status.textContent = "";
    set("microphone", null);
    throw error;
  }
  listMicrophones();
  holdForRetry(null);
  button.textContent = "Done";
  button.classList.add("live");
  status.textContent = "Recording. Press Done after the last word.";
}

async function finish() {
  const audio = await recording.stop();
  recording = null;
  button.textContent = "Record";
  button.classList.remove("live");
  await send({ audio, text: prompt.text, key: crypto.randomUUID() });
}

async function send(take) {
  set("microphone", "teach"); // keeps the speaker and the prompt as they are until the reply
  status.textContent = "Learning…";
  try {
    const learned = await client.enrol(state.speaker, take.audio, take.text, { key: take.key });
    status.textContent = `Learned ${duration(learned.accepted_seconds)} of your speech.`;
  } catch (error) {
    const refused = error.status === 422;
    status.textContent = refused ? "Nothing was learned. Record it again, or skip it." : "Your recording is kept.";
    holdForRetry(refused ? null : take);
    throw error;
  } finally {
    set("microphone", null);
  }
  await Promise.all([nextPrompt(), refreshProfile()]);
}

button.onclick = byId("resend").onclick = action(({ currentTarget }) => {
  if (currentTarget === button) return recording ? finish() : start();
  button.focus();
  return send(unsent);
});

byId("skip").onclick = action(() => {
  if (prompt) skipped.add(prompt.id);
  status.textContent = "";
  return nextPrompt();
});

watch("speaker", () => {
  skipped.clear();
  nextPrompt().catch(showProblem);
});

watch("microphone", (user) => {
  button.disabled = user === "dictate";
  byId("skip").disabled = byId("resend").disabled = user !== null;
});
