// Transcribing a recording.

import { checksum } from "./checksum.js";
import { byId, clock, confirmed, count, element, setText } from "./dom.js";
import { recognisedAs } from "./key-limits.js";
import { recall, remember } from "./memory.js";
import { announce, moveOn, reportFailure } from "./messages.js";
import { player } from "./player.js";
import { chosenWriting } from "./settings.js";
import { client, set, state } from "./state.js";
import { openTab } from "./tabs.js";
import { TranscriptView } from "./transcript-view.js";
import { followOwner, NBEST } from "./transcript.js";

const SAMPLED_BYTES = 65_536;
const OF_THE_MOMENT = ["store_unavailable", "voice_missing", "voice_rebuilding"]; // other warnings are of the sound
const FOLDER = "That is a folder. Open it, and drop one of its recordings.";
let running = null; // the file, how far it has got, what stops it, and the id of its document once it has one

const view = new TranscriptView(byId("transcribe"), {
  name: () => view.transcript.about?.name.replace(/\.[^.]*$/, "") || "transcript",
  standing: () => {
    if (running) return [`Transcribing ${running.file.name}.`];
    return [view.transcript?.about?.isWhole && `Done: ${count(view.transcript.spoken.length, "line")}.`];
  },
  player,
  onDraw: draw,
});

function draw() {
  const { about, file = null, id } = view.transcript ?? {};
  // It was cleared or replaced, here or in another tab, or its key is gone.
  if (running && (running.transcript !== view.transcript || (running.id ?? id) !== id)) running.stopper.abort();
  const isPartial = Boolean(about && !about.isWhole && !running);
  const again = isPartial ? "choose it again to go on" : "choose it again to hear it, and to teach its older lines";
  const notes = [about?.name, isPartial && "only partly transcribed", about && !file && again];
  setText(byId("recording-name"), notes.filter(Boolean).join(" · ") || "or drop one anywhere on the page");
  byId("recording-warnings").replaceChildren(...(about?.warnings ?? []).map((text) => element("li", {}, text)));
  byId("go-on").hidden = !isPartial || !file;
  player.open(file);
  if (!running && document.activeElement === byId("stop-transcribing")) byId("choose-recording").focus();
  byId("transcribing").hidden = !running;
  setText(byId("transcribe-progress-text"), running?.step ?? "");
  if (running?.share === undefined) byId("transcribe-progress").removeAttribute("value");
  else byId("transcribe-progress").value = running.share;
  view.drawStatus();
}

const ownTranscript = followOwner("recording", (transcript) => view.show(transcript));

/** With `about`, a new document takes the place of the one that is there, but not before it has a line. */
async function transcribe(transcript, file, about = null) {
  const run = { transcript, file, stopper: new AbortController(), id: about ? null : transcript.id };
  const reached = (seconds) => ({ step: `Transcribed ${clock(seconds)} of ${clock(length)}`, share: seconds / length });
  const voices = about ? byId("voices").value : transcript.about.voices;
  let length, heardAs;
  function onEvent(event) {
    if (run.stopper.signal.aborted) return;
    if (event.type === "sending")
      Object.assign(run, event.share < 1 ? { share: event.share } : { step: "Reading the file…", share: undefined });
    if (event.type === "started") {
      length = event.seconds || 1;
      Object.assign(run, reached(about ? 0 : (transcript.lines.at(-1)?.end ?? 0)));
      if (voices) Object.assign(run, { step: "Telling the voices apart…", share: undefined });
    }
    if (event.type === "final") {
      if (run.id === null) {
        transcript.replace({ ...about, voices, isWhole: false });
        run.id = transcript.id;
        transcript.attach(file);
      }
      transcript.append(event, heardAs);
      Object.assign(run, reached(event.end));
    }
    draw();
  }
  running = Object.assign(run, { step: "Sending…", share: 0 });
  draw();
  try {
    heardAs = { speaker: state.speaker, writing: await chosenWriting() };
    const from = { resumable: true, resume: about ? null : transcript.resume };
    const apart = voices ? { diarise: true, identify: true, speakerCount: Number(voices) || null } : {};
    const options = { speaker: recognisedAs(), nbest: NBEST, ...heardAs.writing, ...from, ...apart };
    const { warnings } = await client.transcribe(file, { ...options, onEvent, signal: run.stopper.signal });
    run.stopper.signal.throwIfAborted();
    const isOfSound = ({ code }) => run.id !== null && !OF_THE_MOMENT.includes(code);
    const [lasting, passing] = [warnings.filter(isOfSound), warnings.filter((warning) => !isOfSound(warning))];
    if (run.id !== null) transcript.describe({ isWhole: true, warnings: lasting.map(({ message }) => message) });
    else announce("transcribe-status", `No speech was found in ${file.name}, so nothing has changed.`);
    reportFailure(passing.length ? { message: passing.map(({ message }) => message).join(" ") } : null);
  } catch (error) {
    if (!run.stopper.signal.aborted) throw error;
  } finally {
    running = null;
    draw();
  }
}

/** A recorder may give many files one name and one size. */
async function describe(file) {
  const middle = file.slice(Math.floor(file.size / 2)).slice(0, SAMPLED_BYTES);
  const bytes = await middle.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. It may be a folder, or have been moved.`);
  });
  return { name: file.name, size: file.size, checksum: checksum(new Uint8Array(bytes)) };
}

async function take(file) {
  moveOn();
  if (state.needsKey) return set("needsKey", true);
  const [transcript, about] = await Promise.all([ownTranscript(), describe(file)]);
  if (running) throw new Error("Another recording is being transcribed. Wait for it, or stop it.");
  const known = transcript.lines.length ? transcript.about : null;
  const isSame =
    known?.size === about.size && (known.checksum ? known.checksum === about.checksum : known.name === about.name);
  if (isSame && !(known.isWhole && transcript.file)) {
    transcript.attach(file);
    if (!known.isWhole) return transcribe(transcript, file);
    return announce(
      "transcribe-status",
      "The recording is back with its text. Choose it once more to transcribe it anew.",
    );
  }
  const consequence = "The page holds one recording's text at a time. Download this one first if you need it.";
  if (!transcript.lines.length || (await confirmed("Replace the transcript?", consequence, "Replace")))
    await transcribe(transcript, file, about);
}

byId("choose-recording").onclick = () => byId("recording-file").click();
byId("recording-file").onchange = ({ target }) => {
  const [file] = target.files;
  target.value = ""; // so that the same file can be chosen again
  if (file) take(file).catch(reportFailure);
};
byId("voices").value = recall("voices") ?? "";
byId("voices").onchange = ({ target }) => remember("voices", target.value, { lasting: true });
byId("go-on").onclick = () => take(view.transcript.file).catch(reportFailure);
byId("stop-transcribing").onclick = () => running?.stopper.abort();

// Anywhere on the page: a file that missed a smaller target would make the browser leave for it.
const hasFiles = (event) => event.dataTransfer.types.includes("Files");
document.ondragover = (event) => {
  if (hasFiles(event)) event.preventDefault();
};
document.ondrop = (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  openTab("transcribe");
  const { files, items } = event.dataTransfer;
  if ([...items].some((item) => item.webkitGetAsEntry()?.isDirectory)) reportFailure({ message: FOLDER });
  else if (files.length === 1) take(files[0]).catch(reportFailure);
  else reportFailure({ message: "Drop one recording at a time." });
};
addEventListener("beforeunload", (event) => running && event.preventDefault());

player.follow(view);
