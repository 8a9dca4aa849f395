// A transcript on the page: its lines, and the tools that work on all of them.

import { action, byId, confirmed, count, dim, download, element, setText } from "./dom.js";
import { isDoubtful, wholeText } from "./line-text.js";
import { LineView } from "./line.js";
import { toSrt, toVtt } from "./subtitles.js";

const BATCH_LINES = 16;
const FORMATS = { txt: (lines) => `${wholeText(lines)}\n`, srt: toSrt, vtt: toVtt };

export class TranscriptView {
  #transcript;
  #player;
  #list;
  #status;
  #tools;
  #views = new Map();
  #doubt = null; // the line and the place of the word that was last visited

  /** It fills the panel's `.tools` from their template. `name()` names the downloads. */
  constructor(panel, transcript, { name, player = null, onClear = () => {} }) {
    [this.#transcript, this.#player] = [transcript, player];
    [this.#list, this.#status] = [panel.querySelector(".lines"), panel.querySelector("[role=status]")];
    this.#tools = panel.querySelector(".tools");
    this.#tools.append(byId("transcript-tools").content.cloneNode(true));
    this.#tool("previous").onclick = () => this.#visitDoubt(-1);
    this.#tool("next").onclick = () => this.#visitDoubt(1);
    this.#tool("undo").onclick = () => this.#report("Undone", transcript.undo());
    this.#tool("redo").onclick = () => this.#report("Redone", transcript.redo());
    this.#tool("copy").onclick = action(() => this.#copy());
    for (const [format, write] of Object.entries(FORMATS)) {
      this.#tool(format).hidden = !player && format !== "txt";
      this.#tool(format).onclick = () => {
        if (transcript.lines.length) download(`${name()}.${format}`, new Blob([write(transcript.lines)]));
      };
    }
    this.#tool("clear").onclick = action(async () => {
      const consequence = "It is erased from this browser. What the profile has learned from it stays.";
      if (!(await confirmed("Clear the transcript?", consequence, "Clear for good"))) return;
      onClear();
      await transcript.clear();
    });
    document.addEventListener("keydown", (event) => panel.hidden || this.#onKey(event));
    transcript.onChange = (line) => this.#draw(line);
    this.#draw(null);
  }

  viewOf(line) {
    return this.#views.get(line);
  }

  #tool(name) {
    return this.#tools.querySelector(`[data-tool=${name}]`);
  }

  #onKey(event) {
    const isUndo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
    if (event.target.closest("dialog")) return;
    if (event.key === "F8") this.#visitDoubt(event.shiftKey ? -1 : 1);
    else if (isUndo && !event.target.matches("textarea")) this.#tool(event.shiftKey ? "redo" : "undo").click();
    else return;
    event.preventDefault();
  }

  /** With no line, all of them. */
  #draw(changed) {
    const { lines, canUndo, canRedo } = this.#transcript;
    if (changed === null) {
      this.#views.clear();
      this.#list.replaceChildren();
      for (const line of lines) this.#append(this.#newView(line).element);
    } else if (!lines.includes(changed)) {
      const gone = this.viewOf(changed).element;
      if (gone.contains(document.activeElement)) this.#tool("undo").focus();
      (gone.parentElement.children.length > 1 ? gone : gone.parentElement).remove();
      this.#views.delete(changed);
    } else if (this.#views.has(changed)) {
      this.viewOf(changed).draw();
      if (changed.lesson === "failed") this.#status.textContent = `A line was not learned. ${changed.problem}`;
      else if (this.#status.textContent.startsWith("A line was not")) this.#status.textContent = "";
    } else {
      const following = this.viewOf(lines[lines.indexOf(changed) + 1]);
      if (following) following.element.before(this.#newView(changed).element);
      else this.#append(this.#newView(changed).element);
    }
    const doubts = lines.reduce((sum, { words }) => sum + words.filter(isDoubtful).length, 0);
    setText(this.#tool("doubts"), count(doubts, "doubtful word"));
    for (const name of ["previous", "next"]) dim(this.#tool(name), !doubts);
    for (const name of ["copy", ...Object.keys(FORMATS)]) dim(this.#tool(name), !lines.length);
    dim(this.#tool("undo"), !canUndo);
    dim(this.#tool("redo"), !canRedo);
  }

  /** The browser skips a batch that is out of sight. Asked to watch each line, it is slow at thousands. */
  #append(shown) {
    const last = this.#list.lastChild;
    if (last && last.children.length < BATCH_LINES) last.append(shown);
    else this.#list.append(element("div", { className: "batch" }, shown));
  }

  #newView(line) {
    const view = new LineView(line, this.#transcript, this.#player, (place) => {
      const word = line.words[place];
      if (word && isDoubtful(word)) this.#openDoubt(line, place);
      else if (!this.#player) view.edit(place);
      else if (word) this.#player.playFrom(word);
    });
    this.#views.set(line, view);
    return view;
  }

  /** Forwards or backwards, and round again at the end. */
  #visitDoubt(step) {
    const { lines } = this.#transcript;
    const from = lines.indexOf(this.#doubt?.line);
    const first = from < 0 ? (step > 0 ? 0 : lines.length - 1) : from;
    for (let passed = 0; lines.length && passed <= lines.length; passed++) {
      const line = lines.at((first + step * passed) % lines.length);
      const isAhead = (place) => passed > 0 || from < 0 || step * (place - this.#doubt.place) > 0;
      const isWanted = (word, place) => isDoubtful(word) && isAhead(place);
      const place = step > 0 ? line.words.findIndex(isWanted) : line.words.findLastIndex(isWanted);
      if (place >= 0) return this.#openDoubt(line, place);
    }
    this.#status.textContent = "No word is doubtful.";
  }

  #openDoubt(line, place) {
    this.viewOf(this.#doubt?.line)?.closeChoices();
    this.#doubt = { line, place };
    this.viewOf(line).openChoices(place, () => this.#visitDoubt(1));
    if (this.#player?.canPlay) this.#player.playAround(line.words[place]);
  }

  #report(what, line) {
    const view = this.viewOf(line);
    view?.element.scrollIntoView({ block: "nearest" });
    if (line) this.#status.textContent = `${what}. ${view ? "The line is now" : "This line is removed"}: ${line.text}`;
  }

  async #copy() {
    const text = wholeText(this.#transcript.lines);
    if (!navigator.clipboard)
      throw new Error("Browsers let only a page on https or localhost copy. Download the text.");
    if (text) await navigator.clipboard.writeText(text);
    this.#status.textContent = text ? "Copied." : "There is nothing to copy yet.";
  }
}
