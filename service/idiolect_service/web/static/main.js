import "./consent.js";
import "./dictation.js";
import "./enrolment.js";
import "./key.js";
import "./learned.js";
import "./profile.js";
import "./transcription.js";
import "./tuning.js";
import "./words.js";
import { action, byId, showProblem } from "./dom.js";
import { loadSpeakers } from "./speakers.js";
import { state, watch } from "./state.js";

const START_AND_STOP = { dictate: "dictate-button", transcribe: "play", teach: "record" };

byId("dismiss").onclick = () => {
  showProblem(null);
  document.querySelector("[role=tab][aria-selected=true]").focus();
};

// An open microphone can be stopped from any tab.
document.addEventListener("keydown", (event) => {
  if (event.key !== "F2" || event.repeat || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  byId(START_AND_STOP[state.microphone ?? state.tab])?.click();
});

watch("speaker", (speaker) => {
  for (const part of document.querySelectorAll("[data-needs-speaker]")) part.hidden = speaker === null;
  for (const part of document.querySelectorAll("[data-needs-no-speaker]")) part.hidden = speaker !== null;
  for (const status of document.querySelectorAll("[data-needs-speaker] [role=status]")) status.textContent = "";
});

action(() => loadSpeakers())();
