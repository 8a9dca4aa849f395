// A transcript's lines, the changes to them, and undoing those.

import { timedWords } from "./line-text.js";
import { forgetLines, loadLines, saveLine } from "./saved-lines.js";
import { needsTeaching, teach } from "./teaching.js";

export const NBEST = 5; // more give a doubtful word hardly more choices, and cost more time
let lastTime = 0;

/** Ids sort as their lines were made, across reloads and tabs. */
function newId() {
  lastTime = Math.max(lastTime + 1, Date.now());
  return `${lastTime}-${Math.random().toString(36).slice(2, 8)}`;
}

export class Transcript {
  lines = [];
  /** The recording, while the page has it. With it, a line can be learned at any time. */
  file = null;
  onChange = () => {};
  #list;
  #done = [];
  #undone = [];
  #teaching = Promise.resolve();

  constructor(list) {
    this.#list = list;
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  async load() {
    const known = new Set(this.lines.map(({ id }) => id));
    this.lines.unshift(...(await loadLines(this.#list)).filter(({ id }) => !known.has(id)));
    this.onChange(null);
    this.lines.filter(({ lesson }) => lesson === "learning").forEach((line) => this.teach(line));
  }

  /** A line is taught to the speaker that it was heard as, whoever is chosen by then. */
  add(final, { speaker, writing }, { isUndoable = false } = {}) {
    const { text, start = 0, end = 0, words = [], alternatives = [], utterance_id: utteranceId = null } = final;
    const heard = { list: this.#list, id: newId(), speaker, writing, utteranceId, recognised: text, start, end };
    const content = { text, words: timedWords(text, { words, start }), isFixed: false };
    const learned = { taught: null, lesson: null, problem: "" };
    const line = { ...heard, ...content, ...learned, alternatives: alternatives.slice(1).map((one) => one.text) };
    const step = { line, apply: () => this.#insert(line), revert: () => this.#remove(line) };
    if (isUndoable) this.#take(step);
    else step.apply();
  }

  /** Whoever types a whole line has read all of it, so none of its words stays doubtful. */
  fix(line, text, { isWhole }) {
    const words = timedWords(text, line, 1).map((word) => (isWhole ? { ...word, confidence: 1 } : word));
    this.#edit(line, { text, words, isFixed: true });
  }

  confirmWord(line, place) {
    this.#edit(line, { words: line.words.with(place, { ...line.words[place], confidence: 1 }) });
  }

  /** Both give the line that changed, or nothing. */
  undo() {
    return this.#move(this.#done, this.#undone, "revert");
  }

  redo() {
    return this.#move(this.#undone, this.#done, "apply");
  }

  /** With what another tab has added, since the user is told that it is all gone. */
  async clear() {
    const lines = this.lines.splice(0);
    this.#done.length = this.#undone.length = 0;
    this.onChange(null);
    await forgetLines([...lines, ...(await loadLines(this.#list))]);
  }

  /** One line at a time, so that a line's corrections reach the profile in their order. */
  teach(line) {
    if (line.speaker === null) return;
    this.#update(line, { lesson: "learning", problem: "" });
    this.#teaching = this.#teaching.then(async () => {
      const outcome = await teach(line, this.file);
      // It may have been changed again meanwhile, and then has another turn.
      const isBehind = outcome.lesson !== "failed" && needsTeaching({ ...line, ...outcome });
      this.#update(line, isBehind ? { ...outcome, lesson: "learning" } : outcome);
    });
  }

  #edit(line, content) {
    const before = Object.fromEntries(Object.keys(content).map((field) => [field, line[field]]));
    const setTo = (fields) => () => {
      this.#update(line, fields);
      if ("text" in fields) this.teach(line);
    };
    this.#take({ line, apply: setTo(content), revert: setTo(before) });
  }

  #take(step) {
    this.#undone = [step];
    this.redo();
  }

  #move(from, to, direction) {
    if (!from.length) return null;
    to.push(from.pop());
    to.at(-1)[direction]();
    return to.at(-1).line;
  }

  #insert(line) {
    this.lines.splice(this.lines.findLastIndex(({ id }) => id < line.id) + 1, 0, line);
    saveLine(line);
    this.onChange(line);
  }

  #remove(line) {
    this.lines.splice(this.lines.indexOf(line), 1);
    forgetLines([line]);
    this.onChange(line);
  }

  #update(line, fields) {
    Object.assign(line, fields);
    if (!this.lines.includes(line)) return;
    saveLine(line);
    this.onChange(line);
  }
}
