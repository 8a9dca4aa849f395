// What the page offers to a key that is tied to a speaker, or that can only recognise.

import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";
import { client, state, watch } from "./state.js";
import { offerTabs } from "./tabs.js";

const ONLY_RECOGNISES =
  "This key can only recognise speech. It cannot teach, show or change a speaker, so your fixes are not learned.";
const OTHER_ACCOUNT =
  "Another account of this computer started the server. You can use it to recognise speech, but not to teach, show or change a speaker.";
const typed = byId("typed-speaker");

/** Whose profile recognises the speech. With a key that only recognises, `state.speaker` stays null. */
export const recognisedAs = () => (state.limits.recognise_only ? typed.value || null : state.speaker);

watch("limits", ({ recognise_only: onlyRecognises = false, speaker = null }) => {
  const notes = [
    onlyRecognises && (client.apiKey ? ONLY_RECOGNISES : OTHER_ACCOUNT),
    speaker !== null && `This key is only for the speaker “${speaker}”.`,
  ];
  byId("key-limits").textContent = notes.filter(Boolean).join(" ");
  byId("key-limits").hidden = !notes.some(Boolean);
  for (const part of document.querySelectorAll("[data-needs-profiles]")) part.hidden = onlyRecognises;
  offerTabs();
  typed.parentElement.hidden = !onlyRecognises;
  typed.value = speaker ?? recall("typed-speaker") ?? "";
  typed.readOnly = byId("speaker-name").readOnly = speaker !== null;
  byId("speaker-name").defaultValue = speaker ?? "";
});

typed.onchange = () => remember("typed-speaker", typed.value, { lasting: true });
