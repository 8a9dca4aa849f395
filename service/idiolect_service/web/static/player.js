// Playing a recording, with the text following it.

import { byId, setText, showProblem } from "./dom.js";

const LEAD_SECONDS = 0.15; // a word's time is a little tight
const CONTEXT_SECONDS = 0.8;
const BACK_SECONDS = 5;
const NO_FILE = "Choose the recording again to hear it. The browser keeps its text, but not its audio.";
const UNPLAYABLE = "This browser cannot play this kind of file. You can still correct and download its text.";

const audio = byId("audio");
let stopAt = Infinity;
let current = null;
let wordAt = () => null;

/** The last of the sorted `items` that has started by then, as its place; or -1. */
function placeAt(items, seconds) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].start <= seconds) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function play(from, until = Infinity) {
  if (!player.canPlay) return showProblem({ message: audio.error ? UNPLAYABLE : NO_FILE });
  audio.currentTime = Math.max(from, 0);
  stopAt = until;
  audio.play().catch((error) => error.name === "AbortError" || showProblem(error));
  follow();
}

function follow() {
  if (audio.currentTime >= stopAt) audio.pause();
  const word = wordAt(audio.currentTime + LEAD_SECONDS + 0.01);
  if (word === current) return;
  current?.classList.remove("current");
  current = word;
  current?.classList.add("current");
  const isEditing = document.activeElement.closest(".editor, .choices");
  if (byId("follow").checked && !isEditing) current?.scrollIntoView({ block: "nearest" });
}

function followEachFrame() {
  follow();
  if (!audio.paused) requestAnimationFrame(followEachFrame);
}

export const player = {
  get canPlay() {
    return audio.hasAttribute("src") && !audio.error;
  },

  /** Null takes the file out. */
  open(file) {
    URL.revokeObjectURL(audio.src);
    if (file) audio.src = URL.createObjectURL(file);
    else audio.removeAttribute("src");
    audio.load();
    byId("player").hidden = !file;
    setText(byId("play"), "Play");
  },

  follow(transcript, view) {
    wordAt = (seconds) => {
      const line = transcript.lines[placeAt(transcript.lines, seconds)];
      return (
        (line && seconds < line.end + CONTEXT_SECONDS && view.viewOf(line).words[placeAt(line.words, seconds)]) || null
      );
    };
  },

  playFrom: ({ start }) => play(start - LEAD_SECONDS),
  playSpan: ({ start, end }) => play(start - LEAD_SECONDS, end + LEAD_SECONDS),
  playAround: ({ start, end }) => play(start - CONTEXT_SECONDS, end + CONTEXT_SECONDS),
};

audio.onplay = () => {
  setText(byId("play"), "Pause");
  followEachFrame();
};
audio.onpause = () => {
  if (!audio.paused) return; // it has been started again since
  setText(byId("play"), "Play");
  stopAt = Infinity;
};
audio.ontimeupdate = audio.onseeking = follow; // a hidden page gets no frames
audio.onerror = () => showProblem({ message: UNPLAYABLE });
byId("play").onclick = () => (audio.paused ? play(audio.ended ? 0 : audio.currentTime) : audio.pause());
byId("back").onclick = () => play(audio.currentTime - BACK_SECONDS);
