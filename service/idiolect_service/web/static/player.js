// Playing a recording, with the text following it.

import { byId, clock, setText } from "./dom.js";
import { reportFailure } from "./messages.js";

const LEAD_SECONDS = 0.15; // a word's time is a little tight
const CONTEXT_SECONDS = 0.8;
const BACK_SECONDS = 5;
const NO_FILE = "Choose the recording again to hear it. The browser keeps its text, but not its audio.";
const UNPLAYABLE = "This browser cannot play this kind of file. You can still correct and download its text.";

const audio = byId("audio");
const seek = byId("seek");
let opened = null;
let stopAt = Infinity;
let current = null;
let wordAt = () => null;
let lastEnd = () => 0; // for a file that does not say how long it is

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
  if (!player.canPlay) return reportFailure({ message: audio.error ? UNPLAYABLE : NO_FILE });
  audio.currentTime = Math.max(from, 0);
  stopAt = until;
  audio.play().catch((error) => error.name === "AbortError" || reportFailure(error));
  follow();
}

function drawTime() {
  const seconds = Math.floor(audio.currentTime);
  Object.assign(seek, { max: Number.isFinite(audio.duration) ? audio.duration : lastEnd(), value: audio.currentTime });
  seek.ariaValueText = `${clock(seconds)} of ${clock(seek.max)}`;
  setText(byId("time"), clock(seconds));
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
    if (opened === (opened = file)) return;
    URL.revokeObjectURL(audio.src);
    if (file) audio.src = URL.createObjectURL(file);
    else audio.removeAttribute("src");
    audio.load();
    byId("player").hidden = byId("playing").hidden = !file;
    setText(byId("play"), "Play");
  },

  follow(view) {
    lastEnd = () => view.lines.at(-1)?.end ?? 0;
    wordAt = (seconds) => {
      const line = view.lines[placeAt(view.lines, seconds)];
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
audio.ontimeupdate =
  audio.onseeking =
  audio.ondurationchange =
    () => {
      drawTime();
      follow(); // a hidden page gets no frames
    };
seek.oninput = () => (audio.currentTime = seek.valueAsNumber);
byId("speed").onchange = ({ target }) => (audio.playbackRate = audio.defaultPlaybackRate = Number(target.value));
audio.onerror = () => reportFailure({ message: UNPLAYABLE });
byId("play").onclick = () => (audio.paused ? play(audio.ended ? 0 : audio.currentTime) : audio.pause());
byId("back").onclick = () => play(audio.currentTime - BACK_SECONDS);
