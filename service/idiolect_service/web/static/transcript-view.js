// A transcript on the page: its lines, and the tools that work on all of them.

import { byId, confirmed, count, dim, download, element, setText } from "./dom.js";
import { asTyped, inParagraphs, isDoubtful, paced, wholeText } from "./line-text.js";
import { LineView } from "./line.js";
import { action, announce, moveOn, status } from "./messages.js";
import { client, onChange, state } from "./state.js";
import { lessonOf } from "./teaching.js";

const BATCH_LINES = 16;
const FORMATS = ["txt", "docx", "md", "srt", "vtt"];

export class TranscriptView {
  /** Null while nobody may see one. */
  transcript = null;
  drawStatus;
  #panel;
  #player;
  #onDraw;
  #list;
  #views = new Map();
  #doubt = null; // the line and the place of the word that was last visited

  /**
   * It puts the tools around the panel's `.transcript`. `name()` names the downloads, `standing()` gives the
   * panel's own sentences of status, and `onDraw` is called after each change.
   */
  constructor(panel, { name, standing, player = null, onDraw = () => {} }) {
    [this.#panel, this.#player, this.#onDraw, this.#list] = [panel, player, onDraw, panel.querySelector(".lines")];
    const [above, below, note] = byId("transcript-tools").content.cloneNode(true).children;
    panel.querySelector(".transcript").before(above);
    panel.querySelector(".below").prepend(below);
    panel.append(note);
    this.drawStatus = status(`${panel.id}-status`, () => [...standing(), this.#lastFailure()]);
    this.#tool("previous").onclick = () => this.#visitDoubt(-1);
    this.#tool("next").onclick = () => this.#visitDoubt(1);
    this.#tool("undo").onclick = () => this.#report("Undone", this.transcript?.undo());
    this.#tool("redo").onclick = () => this.#report("Redone", this.transcript?.redo());
    this.#tool("copy").onclick = action(() => this.#copy());
    for (const format of FORMATS) {
      this.#tool(format).hidden = !player && format !== "txt";
      this.#tool(format).onclick = action(() => this.#download(name(), format));
    }
    this.#tool("clear").onclick = action(async () => {
      const consequence = "It is erased from this browser. What the profile has learned from it stays.";
      if (await confirmed("Clear the transcript?", consequence, "Clear for good")) await this.transcript?.replace();
    });
    document.addEventListener("keydown", (event) => panel.hidden || this.#onKey(event));
    onChange(["speaker", "isTextSafe"], () => this.#draw(null));
  }

  get lines() {
    return this.transcript?.lines ?? [];
  }

  show(transcript) {
    if (this.transcript) this.transcript.onChange = () => {};
    this.transcript = transcript;
    if (transcript) transcript.onChange = (id) => this.#draw(id);
    this.#draw(null);
  }

  viewOf(line) {
    return this.#views.get(line?.id);
  }

  #tool(name) {
    return this.#panel.querySelector(`[data-tool=${name}]`);
  }

  #announce(text) {
    announce(`${this.#panel.id}-status`, text);
  }

  /** The line has it too, but a screen reader says only what a status does. */
  #lastFailure() {
    const line = this.transcript?.line(this.transcript.lastTaught);
    return line && lessonOf(line, state.speaker, this.transcript).note;
  }

  #onKey(event) {
    const isUndo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
    if (event.target.closest("dialog")) return;
    if (event.key === "F8") this.#visitDoubt(event.shiftKey ? -1 : 1);
    else if (isUndo && !event.target.matches("textarea, .field input"))
      this.#tool(event.shiftKey ? "redo" : "undo").click();
    else return;
    event.preventDefault();
  }

  /** With no id, all the lines. */
  #draw(id) {
    const { lines } = this;
    const [line, view] = [this.transcript?.line(id), this.#views.get(id)];
    if (id !== null) {
      // A notice is of the text as it was.
      if (state.notice?.id === `${this.#panel.id}-status` && line?.text !== view?.text) moveOn();
      if (view && view.line !== line) this.#remove(view);
      if (line && view?.line === line) view.draw();
      else if (line) this.#insert(line);
    } else if (lines.length === this.#views.size && lines.every((own) => this.viewOf(own)?.line === own)) {
      for (const own of this.#views.values()) own.draw();
    } else {
      this.#views.clear();
      this.#list.replaceChildren();
      for (const own of lines) this.#append(this.#newView(own).element);
    }
    const doubts = lines.reduce((sum, { words }) => sum + words.filter(isDoubtful).length, 0);
    setText(this.#tool("doubts"), count(doubts, "doubtful word"));
    for (const name of ["previous", "next"]) dim(this.#tool(name), !doubts);
    for (const name of ["copy", ...FORMATS]) dim(this.#tool(name), !lines.length);
    dim(this.#tool("undo"), !this.transcript?.canUndo);
    dim(this.#tool("redo"), !this.transcript?.canRedo);
    this.#tool("unsafe").hidden = !lines.length || state.isTextSafe !== false;
    this.#onDraw();
    this.drawStatus();
  }

  #insert(line) {
    const following = this.viewOf(this.lines[this.lines.lastIndexOf(line) + 1]);
    if (following) following.element.before(this.#newView(line).element);
    else this.#append(this.#newView(line).element);
  }

  #remove({ element: gone, line }) {
    if (gone.contains(document.activeElement)) this.#tool("undo").focus();
    (gone.parentElement.children.length > 1 ? gone : gone.parentElement).remove();
    this.#views.delete(line.id);
  }

  /** The browser skips a batch that is out of sight. Asked to watch each line, it is slow at thousands. */
  #append(shown) {
    const last = this.#list.lastChild;
    if (last && last.children.length < BATCH_LINES) last.append(shown);
    else this.#list.append(element("div", { className: "batch" }, shown));
  }

  #newView(line) {
    const view = new LineView(line, this.transcript, this.#player, (place) => {
      const word = line.words[place];
      if (word && isDoubtful(word)) this.#openDoubt(line, place);
      else if (!this.#player) view.edit(place);
      else if (word) this.#player.playFrom(word);
    });
    this.#views.set(line.id, view);
    return view;
  }

  /** Forwards or backwards, and round again at the end. */
  #visitDoubt(step) {
    const { lines } = this;
    const from = lines.indexOf(this.#doubt?.line);
    const first = from < 0 ? (step > 0 ? 0 : lines.length - 1) : from;
    for (let passed = 0; lines.length && passed <= lines.length; passed++) {
      const line = lines.at((first + step * passed) % lines.length);
      const isAhead = (place) => passed > 0 || from < 0 || step * (place - this.#doubt.place) > 0;
      const isWanted = (word, place) => isDoubtful(word) && isAhead(place);
      const place = step > 0 ? line.words.findIndex(isWanted) : line.words.findLastIndex(isWanted);
      if (place >= 0) return this.#openDoubt(line, place);
    }
    this.#announce("No word is doubtful.");
  }

  #openDoubt(line, place) {
    this.viewOf(this.#doubt?.line)?.closeChoices();
    this.#doubt = { line, place };
    this.viewOf(line).openChoices(place, () => this.#visitDoubt(1));
    if (this.#player?.canPlay) this.#player.playAround(line.words[place]);
  }

  #report(what, id) {
    const view = this.#views.get(id);
    view?.element.scrollIntoView({ block: "nearest" });
    const name = view?.line.name ? `${view.line.name}: ` : "";
    if (id) this.#announce(`${what}. ${view ? `The line is now: ${name}${view.text}` : "The line is removed."}`);
  }

  /** The text needs no server, so one's work can always be saved. */
  async #download(name, format) {
    if (!this.lines.length) return;
    const finals = this.lines.map(asTyped).map((line) => ({ ...line, words: paced(line), speaker: line.name }));
    const file = format === "txt" ? new Blob([`${this.#text()}\n`]) : await client.document(finals, format);
    download(`${name}.${format}`, file);
  }

  #text() {
    return (this.#player ? inParagraphs : wholeText)(this.lines.map(asTyped));
  }

  async #copy() {
    const text = this.#text();
    if (!navigator.clipboard)
      throw new Error("Browsers let only a page on https or localhost copy. Download the text.");
    if (text) await navigator.clipboard.writeText(text);
    this.#announce(text ? "Copied." : "There is nothing to copy yet.");
  }
}
