// Transcribing a recording.

import { byId, clock, confirmed, count, setText, showProblem } from "./dom.js";
import { recognisedAs } from "./key-limits.js";
import { recall, remember } from "./memory.js";
import { player } from "./player.js";
import { chosenWriting } from "./settings.js";
import { client, state } from "./state.js";
import { openTab } from "./tabs.js";
import { TranscriptView } from "./transcript-view.js";
import { NBEST, Transcript } from "./transcript.js";

const status = byId("transcribe-status");
const transcript = new Transcript("recording");
let about = JSON.parse(recall("recording")); // the file's name and size, and whether all of it is transcribed
let running = null;

function setAbout(next) {
  about = next;
  remember("recording", about && JSON.stringify(about), { lasting: true });
  const notes = [
    about?.name,
    about && !about.isWhole && !running && "only partly transcribed",
    about && !transcript.file && "choose it again to hear it, and to teach its older lines",
  ];
  byId("recording-name").textContent = notes.filter(Boolean).join(" · ") || "or drop one anywhere on the page";
}

function attach(file) {
  transcript.file = file;
  player.open(file);
}

function showProgress(text, share) {
  byId("transcribe-progress-text").textContent = text;
  if (share === undefined) byId("transcribe-progress").removeAttribute("value");
  else byId("transcribe-progress").value = share;
}

async function transcribe(file) {
  const heardAs = { speaker: state.speaker, writing: await chosenWriting() };
  const speaker = recognisedAs();
  const own = (running = new AbortController());
  let seconds;
  // The transcript that is there stays until the server has taken the new file.
  let cleared = null;
  function onEvent(event) {
    if (event.type === "sending")
      showProgress(event.share < 1 ? "Sending…" : "Reading the file…", event.share < 1 ? event.share : undefined);
    if (event.type === "started") {
      seconds = event.seconds;
      cleared = transcript.clear();
      attach(file);
      setAbout({ name: file.name, size: file.size, isWhole: false });
      showProgress(`Transcribed 0:00 of ${clock(seconds)}`, 0);
    }
    if (event.type === "final") {
      cleared.then(() => own.signal.aborted || transcript.add(event, heardAs));
      showProgress(`Transcribed ${clock(event.end)} of ${clock(seconds)}`, event.end / seconds);
    }
  }
  byId("transcribing").hidden = false;
  showProgress("Sending…", 0);
  status.textContent = `Transcribing ${file.name}.`;
  try {
    const options = { speaker, nbest: NBEST, ...heardAs.writing, onEvent, signal: own.signal };
    const { utterances, warnings } = await client.transcribe(file, options);
    await cleared;
    about.isWhole = true;
    status.textContent = utterances.length ? `Done: ${count(utterances.length, "line")}.` : "No speech was found.";
    if (warnings.length) showProblem({ message: warnings.map(({ message }) => message).join(" ") });
  } catch (error) {
    status.textContent = own.signal.aborted ? "Stopped." : "";
    if (!own.signal.aborted) throw error;
  } finally {
    running = null;
    if (document.activeElement === byId("stop-transcribing")) byId("choose-recording").focus();
    byId("transcribing").hidden = true;
    setAbout(about);
  }
}

async function take(file) {
  showProblem(null);
  if (running) throw new Error("Another recording is being transcribed. Wait for it, or stop it.");
  if (transcript.lines.length && !transcript.file && file.name === about?.name && file.size === about.size) {
    attach(file);
    setAbout(about);
    transcript.lines.filter(({ lesson }) => lesson === "failed").forEach((line) => transcript.teach(line));
    return setText(status, "The recording is back with its text. Choose it once more to transcribe it anew.");
  }
  const consequence = "The page holds one recording's text at a time. Download this one first if you need it.";
  if (!transcript.lines.length || (await confirmed("Replace the transcript?", consequence, "Replace")))
    await transcribe(file);
}

byId("choose-recording").onclick = () => byId("recording-file").click();
byId("recording-file").onchange = ({ target }) => {
  const [file] = target.files;
  target.value = ""; // so that the same file can be chosen again
  if (file) take(file).catch(showProblem);
};
byId("stop-transcribing").onclick = () => running?.abort();

// Anywhere on the page: a file that missed a smaller target would make the browser leave for it.
const hasFiles = (event) => event.dataTransfer.types.includes("Files");
document.ondragover = (event) => {
  if (hasFiles(event)) event.preventDefault();
};
document.ondrop = (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  openTab("transcribe");
  const { files } = event.dataTransfer;
  if (files.length === 1) take(files[0]).catch(showProblem);
  else showProblem({ message: "Drop one recording at a time." });
};
addEventListener("beforeunload", (event) => running && event.preventDefault());

function forgetFile() {
  running?.abort();
  attach(null);
  setAbout(null);
}

const name = () => about?.name.replace(/\.[^.]*$/, "") || "transcript";
player.follow(transcript, new TranscriptView(byId("transcribe"), transcript, { name, player, onClear: forgetFile }));
setAbout(about);
transcript.load().catch(showProblem);
