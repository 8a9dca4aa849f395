// A transcript as the browser keeps it: a log of numbered changes, which every tab reads in the same order.
// It is text alone. No audio is put there.

import { report } from "./messages.js";
import { set, state } from "./state.js";

const CHANGES = "changes";
const NOT_KEPT = { message: "This browser does not let the page keep its text. Download it before you leave." };

/** `about` describes a recording, and `resume` is the token from which its transcription goes on. */
export const blank = (id = "") => ({ id, about: null, resume: null, lines: [] });

export const outcome = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** A change may be applied twice. One that was made to a document since replaced does nothing. */
function applied(content, { whole, id, about, insert, append, resume, edit, remove }) {
  if (whole) return structuredClone(whole);
  if (id !== content.id) return content;
  const { lines } = content;
  const place = lines.findLastIndex((line) => line.id === (remove ?? (insert ?? edit)?.id));
  if (about) content.about = about;
  const isBefore = (line) => (insert.after ? line.id === insert.after : line.id < insert.id);
  if (insert && place < 0) lines.splice(lines.findLastIndex(isBefore) + 1, 0, { ...insert });
  // Two people who have a channel each may talk at once.
  if (append && (append.start + append.end) / 2 > (lines.findLast(({ label }) => label === append.label)?.end ?? -1)) {
    lines.push({ ...append });
    content.resume = resume;
  }
  if (edit && place >= 0) Object.assign(lines[place], edit);
  if (remove && place >= 0) lines.splice(place, 1);
  return content;
}

/** Without this promise, a browser may erase the text when its disk is full, and Safari does after a week. */
async function askToKeep() {
  set("isTextSafe", false);
  set("isTextSafe", Boolean(await navigator.storage?.persist()));
}

export class SavedDocument {
  content = blank();
  /** Called with each change once it is applied, and with whether another tab made it. */
  onChange = () => {};
  #database = null;
  #otherTabs;
  #revision = 0; // the number of the last change that was read
  #author = Math.random();
  #writes = 0; // that are under way
  #isUnsaved = false;

  /** Where the browser allows no database, the document is in memory alone. */
  static async open(kind, owner) {
    const [saved, name] = [new SavedDocument(), `idiolect.${kind}.${owner}`];
    saved.#otherTabs = Object.assign(new BroadcastChannel(name), { onmessage: () => saved.#catchUp() });
    document.addEventListener("visibilitychange", () => saved.#catchUp()); // a frozen tab gets no messages
    try {
      const request = indexedDB.open(name, 1);
      request.onupgradeneeded = () =>
        request.result.createObjectStore(CHANGES, { keyPath: "revision", autoIncrement: true });
      saved.#database = await outcome(request);
      await saved.#load();
    } catch {
      saved.#database = null;
    }
    if (saved.content.lines.length && state.isTextSafe === null) askToKeep();
    return saved;
  }

  /** Applies it at once, and gives whether it could be saved. */
  async change(own) {
    const change = { id: this.content.id, author: this.#author, ...own };
    this.content = applied(this.content, change);
    const saving = this.#save(this.#isUnsaved ? { author: this.#author, whole: this.content } : change);
    this.onChange(change, false);
    if (state.isTextSafe === null) askToKeep();
    this.#writes += 1;
    this.#isUnsaved = !(await saving.catch(() => false));
    this.#writes -= 1;
    report("storage", this.#isUnsaved ? NOT_KEPT : null);
    this.#otherTabs.postMessage(null);
    this.#catchUp();
    return !this.#isUnsaved;
  }

  /** It reads nothing first, so that the write is on its way even if the page is closed next. */
  #save(change) {
    return new Promise((resolve) => {
      const transaction = this.#database.transaction(CHANGES, "readwrite");
      transaction.oncomplete = transaction.onabort = ({ type }) => resolve(type === "complete");
      if (change.whole) transaction.objectStore(CHANGES).clear();
      transaction.objectStore(CHANGES).add(change);
      transaction.commit();
    });
  }

  /** The log is folded into its last revision, which also erases the text that was undone. */
  async #load() {
    const log = this.#database.transaction(CHANGES, "readwrite").objectStore(CHANGES);
    const changes = await outcome(log.getAll());
    this.content = changes.reduce(applied, blank());
    this.#revision = changes.at(-1)?.revision ?? 0;
    if (changes.length < 2) return;
    log.clear();
    log.put({ revision: this.#revision, whole: this.content });
  }

  async #catchUp() {
    if (this.#writes || this.#isUnsaved || !this.#database) return;
    const log = this.#database.transaction(CHANGES).objectStore(CHANGES);
    const read = await outcome(log.getAll(IDBKeyRange.lowerBound(this.#revision, true)));
    if (this.#writes) return; // what was read would undo them, and each calls this again
    const fresh = read.filter(({ revision }) => revision > this.#revision);
    this.#revision = fresh.at(-1)?.revision ?? this.#revision;
    // Our own changes are applied again only where they follow another tab's.
    const first = fresh.findIndex(({ author }) => author !== this.#author);
    for (const change of first < 0 ? [] : fresh.slice(first)) {
      this.content = applied(this.content, change);
      this.onChange(change, change.author !== this.#author);
    }
  }
}
