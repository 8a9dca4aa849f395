// Learning from a recording that the speaker already has, with its subtitles or transcript.

import { checksum } from "./checksum.js";
import { byId, count, dim, duration } from "./dom.js";
import { action, announce, status } from "./messages.js";
import { refreshProfile } from "./speakers.js";
import { client, onChange, state } from "./state.js";

const STANDINGS = { sending: "Sending the recording…", progress: "Learning from it. Keep this page open." };
const NOT_KEPT = "Nothing was kept for a tuning. For that, agree above and send it again.";
const [bar, learn, stop] = ["own-progress", "own-learn", "own-stop"].map(byId);

let work = null; // its `stopper`, and the `type` of its last event

const drawStatus = status("own-status", () => [STANDINGS[work?.type]]);

function show(now, share = 0) {
  work = now;
  if (!work && document.activeElement === stop) learn.focus();
  bar.hidden = stop.hidden = !work;
  bar.value = share;
  dim(learn, Boolean(work));
  drawStatus();
}

/** The same for the same files, so that a second press counts once. */
function keyOf(files, turnsOf) {
  const facts = [turnsOf, ...files.flatMap(({ name, size, lastModified }) => [name, size, lastModified])];
  return `files-${files[0].size}-${checksum(new TextEncoder().encode(facts.join("\n")))}`;
}

function described({ coverage, accepted_seconds: seconds }) {
  if (!coverage) return `Learned ${duration(seconds)} of your speech.`;
  const { taught_seconds: taught, left_out_seconds: leftOut, other_speakers_seconds: others } = coverage;
  const words = count(coverage.left_out_words, "word");
  return [
    `Learned from ${duration(taught)} of your speech, in ${count(coverage.pieces, "piece")}.`,
    leftOut + coverage.left_out_words > 0 && `Left out: ${duration(leftOut)} of speech and ${words} that do not fit.`,
    others > 0 && `Others spoke for ${duration(others)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

byId("own-form").onsubmit = action(async () => {
  const stopper = new AbortController();
  const [audio, text] = ["own-audio", "own-text"].map((id) => byId(id).files[0]);
  const onEvent = ({ type, share }) => show({ stopper, type }, share);
  const turnsOf = byId("own-name").value.trim();
  const options = { key: keyOf([audio, text], turnsOf), turnsOf, onEvent, signal: stopper.signal };
  onEvent({ type: "sending" });
  let learned;
  try {
    learned = await client.enrol(state.speaker, audio, text, options);
  } catch (error) {
    if (error.code === "choose_speaker") byId("own-name").focus();
    if (!stopper.signal.aborted) throw error;
  } finally {
    show(null);
  }
  await refreshProfile();
  if (!learned) return announce("own-status", "Stopped.");
  const isKept = state.profile?.settings.keep_recordings;
  announce("own-status", isKept ? described(learned) : `${described(learned)} ${NOT_KEPT}`);
});

stop.onclick = () => work?.stopper.abort();
onChange("speaker", stop.onclick);
addEventListener("beforeunload", (event) => work && event.preventDefault());
