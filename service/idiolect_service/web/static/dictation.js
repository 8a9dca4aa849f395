// Dictating.

import { Microphone } from "../idiolect.js";
import { byId, confirmed, element, levelOn, setText } from "./dom.js";
import { recognisedAs } from "./key-limits.js";
import { runsOn } from "./line-text.js";
import { recall, remember } from "./memory.js";
import { action, announce, report, reportFailure } from "./messages.js";
import { chosenMicrophone, listMicrophones, UNPLUGGED } from "./microphones.js";
import { HELD_MINUTES, ReconnectingStream } from "./reconnecting.js";
import { chosenWriting } from "./settings.js";
import { refreshProfile } from "./speakers.js";
import { onChange, set, state, watch } from "./state.js";
import { TranscriptView } from "./transcript-view.js";
import { followOwner, NBEST } from "./transcript.js";
import { catchUp, historyOf, isRecent, note, obey } from "./voice-edits.js";

const AT_THE_END_PIXELS = 40;
const LOST = "The connection is lost. Go on talking: your speech is held, and is written when the server is back.";
const LOST_AND_ENDED = "The microphone is off. Keep this page open: the rest is written when the server is back.";
const ENDINGS = {
  unplugged: `${UNPLUGGED} What you said until then is kept.`,
  full: `The microphone was turned off, as the page can hold no more than ${HELD_MINUTES} minutes of speech.`,
};
const [button, box, learn] = [byId("dictate-button"), byId("transcript"), byId("learn")];
let session = null; // while there is a stream: that, its transcript with its id, and its latest partial

function standing() {
  if (!session) return state.microphone === "dictate" && "Waiting for the microphone…";
  const { isLost, ending } = session.stream;
  if (isLost) return ending ? LOST_AND_ENDED : LOST;
  return ending ? "Finishing…" : "Listening.";
}

const view = new TranscriptView(byId("dictate"), {
  name: () => "dictation",
  standing: () => [standing()],
  onDraw() {
    // A cleared transcript has no history, so it cannot show that it has changed.
    if (!session || !(catchUp(session.transcript) || session.id !== session.transcript.id)) return;
    session.id = session.transcript.id;
    session.stream.renew();
  },
});

function draw() {
  const { isLost, ending } = session?.stream ?? {};
  const { text = "", stable } = (session?.transcript === view.transcript && session?.partial) || {};
  byId("partial").replaceChildren(...(text ? [stable, element("span", {}, text.slice(stable.length))] : []));
  setText(button, !session ? "Start dictating" : isLost && ending ? "Give up" : "Stop");
  button.classList.toggle("live", session !== null);
  view.drawStatus();
}

const unfinishedName = ({ owner }) => (owner ? `partial.${owner}` : "partial");

function keepUnfinished(transcript, text) {
  if (text) transcript.add({ text }, { speaker: null, writing: {} });
}

const ownTranscript = followOwner("dictation", (transcript) => {
  view.show(transcript);
  draw();
  for (const name of transcript ? [unfinishedName({}), unfinishedName(transcript)] : []) {
    keepUnfinished(transcript, recall(name));
    remember(name, null, { lasting: true });
  }
  box.scrollTop = box.scrollHeight;
});

/** Where the last line's sentence can be taken up, if it is still open. */
function openSentence({ lines }, { punctuation }) {
  const last = lines.at(-1);
  const isOpen = last?.text && isRecent(last) && runsOn(last);
  return isOpen && last.writing.punctuation === punctuation ? last.goesOnFrom : null;
}

const dictate = action(async () => {
  if (state.needsKey) return set("needsKey", true);
  const transcript = await ownTranscript();
  const { speaker } = state;
  report("audio", null);
  set("microphone", "dictate");
  try {
    const microphone = await Microphone.open({ onLevel: levelOn(byId("dictate-level")), deviceId: chosenMicrophone() });
    listMicrophones();
    const writing = await chosenWriting();
    const options = { speaker: recognisedAs(), learn: speaker !== null && learn.checked, nbest: NBEST, ...writing };
    Object.assign(options, { editing: true, history: () => historyOf(transcript) });
    const stream = new ReconnectingStream(microphone, options, openSentence(transcript, writing), () => {
      if (ENDINGS[stream.ending]) reportFailure({ message: ENDINGS[stream.ending] });
      draw();
    });
    session = { stream, transcript, id: transcript.id, partial: null };
    draw();
    for await (const event of stream) take(event, { speaker, writing });
  } finally {
    // Left over only when the stream broke. The words are worth keeping.
    const unfinished = session?.partial?.text;
    session = null;
    keepUnfinished(transcript, unfinished);
    set("microphone", null);
  }
});

function take(event, heardAs) {
  const following = box.scrollHeight - box.scrollTop - box.clientHeight < AT_THE_END_PIXELS;
  if (event.type === "partial") session.partial = event;
  if (["final", "edit", "done"].includes(event.type)) session.partial = null;
  if (["final", "edit"].includes(event.type)) note(session.transcript, event);
  if (event.type === "edit") announce("dictate-status", obey(session.transcript, event));
  if (event.command === "stop") session.stream.end();
  if (event.type === "final")
    session.transcript.add(event, heardAs, event.resume_point.mid_sentence ? session.stream.point : null);
  if (event.type === "adapted") {
    report("store", null);
    refreshProfile();
  }
  if (event.code === "store_unavailable") {
    // Of an outage's notices the first stays on show, as it says which profile is in use.
    const message = `${event.message} What you say meanwhile may not be learned.`;
    report("store", state.problems.store ?? { code: event.code, message });
  } else if (event.type === "error") reportFailure(event);
  else if (event.type === "warning" && event.code !== "not_learned")
    // The line itself says whether its edit is learned.
    report(event.code === "no_text" ? "action" : "audio", event);
  draw();
  if (following) box.scrollTop = box.scrollHeight;
}

button.onclick = async () => {
  if (!session) return dictate();
  const { stream } = session;
  if (!stream.ending) return stream.end();
  const consequence = "The speech that has not reached the server is lost. The words on show stay.";
  if (stream.isLost && (await confirmed("Give up waiting?", consequence, "Give up"))) stream.abandon();
};

learn.checked = recall("learn") !== "off";
learn.onchange = () => remember("learn", learn.checked ? null : "off", { lasting: true });
addEventListener("storage", () => (learn.checked = recall("learn") !== "off"));

// Held speech is in memory alone. The database may be closed by `pagehide`, so the last words go elsewhere.
addEventListener(
  "beforeunload",
  (event) => (session?.stream.isLost || session?.stream.ending) && event.preventDefault(),
);
addEventListener("pagehide", () => {
  if (session?.partial?.text) remember(unfinishedName(session.transcript), session.partial.text, { lasting: true });
});

watch("microphone", (user) => {
  button.disabled = user === "teach";
  learn.disabled = user !== null;
  draw();
});
onChange("owner", () => session?.stream.end());
onChange("speaker", () => report("audio", null));
