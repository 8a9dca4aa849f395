// What the page offers to a key that is tied to a speaker, or that can only recognise.

import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";
import { client, set, state } from "./state.js";
import { offerTabs } from "./tabs.js";

const NONE = { recognise_only: false, speaker: null };
const ONLY_RECOGNISES =
  "This key can only recognise speech. It cannot teach, show or change a speaker, so your fixes are not learned.";
const OTHER_ACCOUNT =
  "Another account of this computer started the server. You can use it to recognise speech, but not to teach, show or change a speaker.";
const typed = byId("typed-speaker");

/** Whose profile recognises the speech. With a key that only recognises, `state.speaker` stays null. */
export const recognisedAs = () => (state.limits.recognise_only ? typed.value || null : state.speaker);

/** A failure counts as no limits: the next request meets it too, and reports it. */
export async function loadLimits() {
  const ask = () => fetch("v1/key", { headers: client.apiKey ? { Authorization: `Bearer ${client.apiKey.trim()}` } : {} });
  const reply = await ask().catch(() => null);
  const limits = reply?.ok ? await reply.json() : NONE;
  set("limits", limits);
  show(limits);
  return limits;
}

function show({ recognise_only: onlyRecognises, speaker }) {
  const notes = [onlyRecognises && (client.apiKey ? ONLY_RECOGNISES : OTHER_ACCOUNT), speaker !== null && `This key is only for the speaker “${speaker}”.`];
  byId("key-limits").textContent = notes.filter(Boolean).join(" ");
  byId("key-limits").hidden = !notes.some(Boolean);
  for (const part of document.querySelectorAll("[data-needs-profiles]")) part.hidden = onlyRecognises;
  offerTabs();
  typed.parentElement.hidden = !onlyRecognises;
  typed.value = speaker ?? recall("typed-speaker") ?? "";
  typed.readOnly = byId("speaker-name").readOnly = speaker !== null;
  byId("speaker-name").defaultValue = speaker ?? "";
}

typed.onchange = () => remember("typed-speaker", typed.value, { lasting: true });
