// What the page's parts share. They draw themselves from it, and so does every message.

import { Idiolect } from "../idiolect.js";

export const client = new Idiolect();
export const state = {
  /** Whose transcripts are on show: a checksum of the API key, "" with no key, or null until the server has agreed. */
  owner: null,
  needsKey: false,
  limits: {},
  /** The server's own, for speakers who have set none. */
  language: "en",
  speaker: null,
  profile: null,
  tab: null,
  /** The tab that has the microphone. */
  microphone: null,
  /** What is wrong now, by the part that found it. */
  problems: {},
  /** The outcome of the user's last action: the id of the status that shows it, and its text. */
  notice: null,
  /** How often the server has come back. */
  recoveries: 0,
  /** Whether the browser has promised not to erase the transcripts; null until it is asked. */
  isTextSafe: null,
};

const changes = new EventTarget();

/** Calls `listener` each time that one of the fields is set, with the first one's value. */
export function onChange(fields, listener) {
  const names = [fields].flat();
  for (const name of names) changes.addEventListener(name, () => listener(state[names[0]]));
}

/** As `onChange`, and once now. */
export function watch(fields, listener) {
  onChange(fields, listener);
  listener(state[[fields].flat()[0]]);
}

export function set(field, value) {
  state[field] = value;
  changes.dispatchEvent(new Event(field));
}
