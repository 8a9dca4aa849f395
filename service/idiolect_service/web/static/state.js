// What the page's parts share: the chosen speaker, their profile, the open tab, which tab has the microphone,
// and the limits of the API key.

import { Idiolect } from "../idiolect.js";
import { showProblem } from "./dom.js";

export const client = new Idiolect();
export const state = { speaker: null, profile: null, microphone: null, tab: null, limits: {} };

const changes = new EventTarget();
let latestRefresh = 0;

/** Calls `listener` now, and each time that field of the state is set. */
export function watch(field, listener) {
  changes.addEventListener(field, () => listener(state[field]));
  listener(state[field]);
}

export function set(field, value) {
  state[field] = value;
  changes.dispatchEvent(new Event(field));
}

export async function refreshProfile() {
  const { speaker } = state;
  const refresh = ++latestRefresh;
  if (speaker === null) return;
  try {
    const parts = ["words", "forms", "versions", "settings", "recordings", "tunings"];
    const [detail, ...values] = await Promise.all(["speaker", ...parts].map((part) => client[part](speaker)));
    const profile = { ...detail, ...Object.fromEntries(parts.map((part, place) => [part, values[place]])) };
    if (refresh === latestRefresh) set("profile", profile);
  } catch (error) {
    if (refresh === latestRefresh) showProblem(error);
  }
}
