// Dictating.

import { Microphone } from "../idiolect.js";
import { action, byId, confirmed, element, levelOn, setText, showProblem } from "./dom.js";
import { recognisedAs } from "./key-limits.js";
import { recall, remember } from "./memory.js";
import { chosenMicrophone, listMicrophones } from "./microphones.js";
import { ReconnectingStream } from "./reconnecting.js";
import { chosenWriting } from "./settings.js";
import { refreshProfile, set, state, watch } from "./state.js";
import { TranscriptView } from "./transcript-view.js";
import { NBEST, Transcript } from "./transcript.js";

const AT_THE_END_PIXELS = 40;
const LOST = "The connection is lost. Go on talking: your speech is held, and is written when the server is back.";
const LOST_AND_ENDED = "The microphone is off. Keep this page open: the rest is written when the server is back.";
const button = byId("dictate-button");
const status = byId("dictate-status");
const partial = byId("partial");
const transcript = new Transcript("dictation");
let stream = null;
let isStoreDown = false;
let isLost = false;

const dictate = action(async () => {
  const { speaker } = state;
  set("microphone", "dictate");
  status.textContent = "Waiting for the microphone…";
  try {
    isStoreDown = isLost = false;
    const microphone = await Microphone.open({ onLevel: levelOn(byId("dictate-level")), deviceId: chosenMicrophone() });
    listMicrophones();
    const [writing, learn] = [await chosenWriting(), speaker !== null && byId("learn").checked];
    stream = new ReconnectingStream(microphone, { speaker: recognisedAs(), learn, nbest: NBEST, ...writing });
    showButton("Stop");
    for await (const event of stream) show(event, { speaker, writing });
  } finally {
    // Left over only when the stream broke. The words are worth keeping.
    keepUnfinished(partial.textContent);
    partial.replaceChildren();
    stream = null;
    showButton("Start dictating");
    status.textContent = "";
    set("microphone", null);
  }
});

function showButton(text) {
  setText(button, text);
  button.classList.toggle("live", stream !== null);
}

function keepUnfinished(text) {
  if (text) transcript.add({ text }, { speaker: null, writing: {} }, { isUndoable: true });
}

function show(event, heardAs) {
  const box = byId("transcript");
  const following = box.scrollHeight - box.scrollTop - box.clientHeight < AT_THE_END_PIXELS;
  if (event.type === "ready" || event.type === "lost") {
    isLost = event.type === "lost";
    showStanding();
  }
  if (event.type === "partial") {
    const unsettled = element("span", {}, event.text.slice(event.stable.length));
    partial.replaceChildren(...(event.text ? [event.stable, unsettled] : []));
  }
  if (event.type === "final" || event.type === "done") partial.replaceChildren();
  if (event.type === "final") transcript.add(event, heardAs, { isUndoable: true });
  if (event.type === "adapted") showLearned();
  if (event.type === "error" || event.type === "warning") showNotice(event);
  if (following) box.scrollTop = box.scrollHeight;
}

function showStanding() {
  if (!stream) return;
  const { hasEnded } = stream;
  if (isLost) setText(status, hasEnded ? LOST_AND_ENDED : LOST);
  else setText(status, hasEnded ? "Finishing…" : "Listening.");
  showButton(isLost && hasEnded ? "Give up" : "Stop");
}

/** Of an outage's notices the first stays on show, as it says which profile is in use. */
function showNotice(event) {
  if (event.code !== "store_unavailable") return showProblem(event);
  if (!isStoreDown) showProblem({ message: `${event.message} What you say meanwhile may not be learned.` });
  isStoreDown = true;
}

function showLearned() {
  if (isStoreDown) showProblem(null);
  isStoreDown = false;
  refreshProfile();
}

button.onclick = async () => {
  if (!stream) return dictate();
  if (!stream.hasEnded) return stream.end().then(showStanding);
  const consequence = "The speech that has not reached the server is lost. The words on show stay.";
  if (isLost && (await confirmed("Give up waiting?", consequence, "Give up"))) stream?.abandon();
};

// Held speech is in memory alone. The database may be closed by `pagehide`, so the last words go elsewhere.
addEventListener("beforeunload", (event) => stream && isLost && event.preventDefault());
addEventListener("pagehide", () => partial.textContent && remember("partial", partial.textContent, { lasting: true }));

watch("microphone", (user) => {
  button.disabled = user === "teach";
  byId("learn").disabled = user !== null;
});

new TranscriptView(byId("dictate"), transcript, { name: () => "dictation" });
transcript.load().then(() => {
  keepUnfinished(recall("partial"));
  remember("partial", null, { lasting: true });
  byId("transcript").scrollTop = byId("transcript").scrollHeight;
}, showProblem);
