// A transcript: its lines, the changes to them, undoing those, and having them learned.

import { halvesOf, timedWords } from "./line-text.js";
import { adoptOwnerlessText } from "./ownerless-text.js";
import { blank, SavedDocument } from "./saved-document.js";
import { onChange, set, state, watch } from "./state.js";
import { needsTeaching, teach } from "./teaching.js";

export const NBEST = 5; // more give a doubtful word hardly more choices, and cost more time
let lastTime = 0;

/** Ids sort as they were made, across reloads and tabs, and start with that time. */
function newId() {
  lastTime = Math.max(lastTime + 1, Date.now());
  return `${lastTime}-${Math.random().toString(36).slice(2, 8)}`;
}

/** A line is taught to the speaker that it was heard as, whoever is chosen by then. */
function lineOf(final, { speaker, writing }) {
  const { text, start = 0, end = 0, words = [], alternatives = [], utterance_id: utteranceId = null } = final;
  const heard = { speaker, writing, utteranceId, recognised: text, language: final.language, start, end };
  const content = { text, words: timedWords(text, { words, start }), isFixed: false, taught: null };
  const others = alternatives.slice(1).map((one) => one.text);
  return { ...heard, ...content, alternatives: others, runsOn: final.resume_point?.mid_sentence };
}

/**
 * Calls `onOpen` with the present owner's transcript of this kind, and with null while there is no owner.
 * Gives a function that waits for that transcript, and throws if there is none.
 */
export function followOwner(kind, onOpen) {
  const opened = new Map();
  watch("owner", async (owner) => {
    onOpen(null);
    if (owner === null) return;
    if (!opened.has(owner)) opened.set(owner, Transcript.open(kind, owner));
    const transcript = await opened.get(owner);
    if (owner !== state.owner) return;
    onOpen(transcript);
    transcript.teachAgain();
  });
  return async () => {
    if (state.needsKey) set("needsKey", true);
    if (state.owner === null) await new Promise((resolve) => onChange("owner", (owner) => owner !== null && resolve()));
    return opened.get(state.owner);
  };
}

export class Transcript {
  kind;
  owner;
  /** Called with the id of a line that has changed, or with null if it may be anything. */
  onChange = () => {};
  /** The id of the line that this tab has last tried to teach. */
  lastTaught = null;
  #saved;
  #attached = null;
  #done = [];
  #undone = [];
  #teaching = Promise.resolve();

  static async open(kind, owner) {
    const transcript = Object.assign(new Transcript(), { kind, owner });
    const saved = (transcript.#saved = await SavedDocument.open(kind, owner));
    await adoptOwnerlessText(saved, kind, owner);
    saved.onChange = (change, isForeign) => transcript.#changed(change, isForeign);
    onChange("recoveries", () => transcript.teachAgain());
    return transcript;
  }

  get id() {
    return this.#saved.content.id;
  }

  get lines() {
    return this.#saved.content.lines;
  }

  /** Without those that were scratched, or split in two. */
  get spoken() {
    return this.lines.filter((line) => !line.isScratched);
  }

  /**
   * A recording's `name`, `size` and `checksum`, whether it `isWhole`, and the `warnings` about its sound.
   * If its `voices` are told apart, `people` has those who were named by hand, by their label.
   */
  get about() {
    return this.#saved.content.about;
  }

  /** The token with which the server goes on after a recording's last line. */
  get resume() {
    return this.#saved.content.resume;
  }

  /** The recording, while this tab has it. With it, a line can be learned at any time. */
  get file() {
    return this.#attached?.id === this.id ? this.#attached.file : null;
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  line(id) {
    return this.lines.findLast((line) => line.id === id);
  }

  attach(file) {
    this.#attached = { id: this.id, file };
    this.onChange(null);
    this.teachAgain();
  }

  /** Erases all of it, and starts another document in its place. */
  replace(about = null) {
    return this.#saved.change({ whole: { ...blank(newId()), about } });
  }

  describe(about) {
    this.#saved.change({ about: { ...this.about, ...about } });
  }

  /** A recording's next line. It is left out if its speech has a line already, as from another tab. */
  append(final, heardAs) {
    const { speaker_label: label, speaker = null } = final;
    const line = { id: `at-${final.start}${label ?? ""}`, ...lineOf(final, heardAs) };
    if (label) {
      const person = this.about.people?.[label] ?? { name: speaker ?? `Speaker ${label}`, speaker };
      Object.assign(line, { label, ...person }, person.speaker === speaker ? {} : { utteranceId: null });
    }
    this.#saved.change({ append: line, resume: final.resume_point?.token ?? null });
  }

  /** A dictated line. `goesOnFrom` is where a later stream can take its sentence up. */
  add(final, heardAs, goesOnFrom = null) {
    let line = { id: newId(), ...lineOf(final, heardAs), goesOnFrom };
    const { id } = line;
    const revert = () => {
      line = this.line(id);
      this.#saved.change({ remove: id });
    };
    this.#take({ id, apply: () => this.#saved.change({ insert: line }), revert });
  }

  /** Whoever types a whole line has read all of it, so none of its words stays doubtful. */
  fix(line, text, { isWhole }) {
    const words = timedWords(text, line, 1).map((word) => (isWhole ? { ...word, confidence: 1 } : word));
    this.#edit(line, { text, words, isFixed: true });
  }

  /** Back at the recognised text, it is no longer a fix. */
  fixByVoice(line, text) {
    this.#edit(line, { text, words: timedWords(text, line, 1), isFixed: text !== line.recognised, isScratched: !text });
  }

  /** A `person` has a `name`, and the `speaker` whose profile their fixes teach, or null. */
  rename(name, person) {
    const lines = this.spoken.filter((line) => line.name === name);
    const before = this.about.people ?? {};
    // Lines that are still to come follow their label's last.
    const labels = lines.filter((line) => line === this.spoken.findLast(({ label }) => label === line.label));
    const after = { ...before, ...Object.fromEntries(labels.map(({ label }) => [label, person])) };
    this.move(lines, person, (isDone) => this.describe({ people: isDone ? after : before }));
  }

  move(lines, person, also = () => {}) {
    const before = lines.map(({ id, name, speaker, newSpeaker }) => [id, { name, speaker: (newSpeaker ?? speaker) || null }]);
    const step = (isDone) => () => {
      for (const [id, earlier] of before) this.#give(id, isDone ? person : earlier);
      also(isDone);
    };
    if (lines.length) this.#take({ id: lines[0].id, apply: step(true), revert: step(false) });
  }

  /** The words from `place` on go to the person. What is replaced stays unseen, to take back what it taught. */
  split(line, place, person) {
    const [whole, ids] = [{ ...line }, [newId(), newId()]];
    const fresh = { utteranceId: null, taught: null, newSpeaker: null, isUnsure: false, draft: null, alternatives: [] };
    const [first, second] = halvesOf(line, place).map((half) => ({ ...line, ...fresh, ...half }));
    const halves = [
      { ...first, id: ids[0], after: line.id, runsOn: false },
      { ...second, id: ids[1], after: ids[0], ...person },
    ];
    const show = ({ id, text, words, isFixed }) => this.teach(id, { text, words, isFixed, isScratched: false });
    const hide = ({ id }) => this.teach(id, { text: "", words: [], isFixed: false, isScratched: true });
    const apply = () => {
      hide(whole);
      for (const half of halves) this.#saved.change({ insert: half });
      halves.forEach(show);
    };
    const revert = () => {
      halves.forEach(hide);
      show(whole);
    };
    this.#take({ id: line.id, apply, revert });
  }

  confirmWord(line, place) {
    this.#edit(line, { words: line.words.with(place, { ...line.words[place], confidence: 1 }) });
  }

  /** What is typed in a line's editor and not yet saved, or null. */
  keepDraft({ id }, draft) {
    this.#update(id, { draft });
  }

  /** Both give the id of the line that changed, or nothing. */
  undo() {
    return this.#move(this.#done, this.#undone, "revert");
  }

  redo() {
    return this.#move(this.#undone, this.#done, "apply");
  }

  /** One line at a time, so that a line's corrections reach the profile in their order. */
  teach(id, fields = {}) {
    this.#update(id, { problem: "", isRefused: false, ...fields });
    this.#teaching = this.#teaching.then(async () => {
      // It may be changed again meanwhile. And another owner's key must not teach this one's lines.
      for (let line; (line = this.line(id)) && needsTeaching(line) && !line.problem && this.owner === state.owner;) {
        const { text } = line;
        const { problem, ...outcome } = await teach({ ...line }, this);
        this.lastTaught = id;
        this.#update(id, { ...outcome, problem: line.text === text ? problem : "" });
      }
    });
  }

  /** The lines that wait for the server or for their recording. */
  teachAgain() {
    for (const line of this.lines) if (needsTeaching(line) && !(line.problem && line.isRefused)) this.teach(line.id);
  }

  /** What the line's fix has taught is taken back from one speaker, and taught to the other. */
  #give(id, { name, speaker }) {
    const line = this.line(id);
    if (!line) return;
    if (line.speaker === speaker) this.teach(id, { name, newSpeaker: null });
    else if (line.isFixed || needsTeaching(line)) this.teach(id, { name, newSpeaker: speaker ?? "" });
    else this.#update(id, { name, speaker, utteranceId: null });
  }

  #edit(line, content) {
    const before = Object.fromEntries(Object.keys(content).map((field) => [field, line[field]]));
    const setTo = (fields) => () => ("text" in fields ? this.teach(line.id, fields) : this.#update(line.id, fields));
    this.#take({ id: line.id, apply: setTo(content), revert: setTo(before) });
  }

  /** What was undone in other lines can still be redone. */
  #take(step) {
    this.#undone = [...this.#undone.filter(({ id }) => id !== step.id), step];
    this.redo();
  }

  #move(from, to, direction) {
    if (!from.length) return null;
    to.push(from.pop());
    to.at(-1)[direction]();
    return to.at(-1).id;
  }

  #update(id, fields) {
    if (this.line(id)) this.#saved.change({ edit: { id, ...fields } });
  }

  /** Undoing must not take away what another tab has written since. */
  #changed({ whole, insert, append, edit, remove }, isForeign) {
    const id = remove ?? (insert ?? append ?? edit)?.id ?? null;
    const isStale = (step) => whole || (isForeign && step.id === id && (!edit || "words" in edit));
    [this.#done, this.#undone] = [this.#done, this.#undone].map((steps) => steps.filter((step) => !isStale(step)));
    this.onChange(id);
  }
}
