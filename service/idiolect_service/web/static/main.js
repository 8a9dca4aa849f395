import "./accuracy.js";
import "./consent.js";
import "./dictation.js";
import "./enrolment.js";
import "./key.js";
import "./learned.js";
import "./own-recording.js";
import "./profile.js";
import "./transcription.js";
import "./tuning.js";
import "./words.js";
import { byId } from "./dom.js";
import { state, watch } from "./state.js";

const START_AND_STOP = { dictate: "dictate-button", transcribe: "play", teach: "record" };

// An open microphone can be stopped from any tab.
document.addEventListener("keydown", (event) => {
  if (event.key !== "F2" || event.repeat || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  byId(START_AND_STOP[state.microphone ?? state.tab])?.click();
});

watch("speaker", (speaker) => {
  for (const part of document.querySelectorAll("[data-needs-speaker]")) part.hidden = speaker === null;
  for (const part of document.querySelectorAll("[data-needs-no-speaker]")) part.hidden = speaker !== null;
});
