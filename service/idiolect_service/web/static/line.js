// One line of a transcript on the page, with its editor and the choices for a doubtful word.

import { WORD } from "./diff.js";
import { clock, element, plainButton, quietButton, setText } from "./dom.js";
import { LineEditor } from "./line-editor.js";
import { breakName, choicesFor, isDoubtful, runsOn } from "./line-text.js";
import { askName } from "./naming.js";
import { state } from "./state.js";
import { lessonOf } from "./teaching.js";

function spaceOrBreak(space) {
  if (!space.includes("\n")) return space;
  const className = space.includes("\n\n") ? "break paragraph" : "break";
  return element("span", { className, role: "img", ariaLabel: breakName(space), title: breakName(space) }, space);
}

export class LineView {
  element;
  line;
  /** The text on show. */
  text;
  /** An element for each of the line's words. */
  words = [];
  #transcript;
  #player;
  #drawn = null;
  #speech = element("p", { className: "speech", dir: "auto" });
  #name = quietButton("", null, () => askName(this.#transcript, this.line));
  #badge = element("span", { className: "badge" });
  #fix = quietButton("Fix", null, () => this.edit());
  #lesson = element("div", { className: "row lesson", hidden: true });
  #shown;
  #editor = null;
  #editorText = null; // the line's text or draft that the editor shows
  #isOpened = false; // the editor is open here, with nothing typed yet
  #choices = null;

  /** `onWord` is called with the place of a word that is clicked, or with -1 for the space around them. */
  constructor(line, transcript, player, onWord) {
    [this.line, this.#transcript, this.#player] = [line, transcript, player];
    if (line.language) this.#speech.lang = line.language;
    const time = clock(line.start);
    const play = player ? [quietButton(time, `Play the line at ${time}`, () => player.playSpan(line))] : [];
    this.#shown = element("div", { className: "shown" }, ...play, this.#speech, this.#badge, this.#fix);
    this.element = element("div", { className: "line" }, this.#shown, this.#lesson);
    this.#name.classList.add("name");
    if (line.name) this.element.prepend(this.#name);
    this.#speech.onclick = ({ target }) => getSelection().isCollapsed && onWord(this.words.indexOf(target));
    this.draw();
  }

  draw() {
    this.#drawLesson();
    this.#drawEditor();
    const { text, words, name = "" } = this.line;
    setText(this.#name, name);
    this.#name.ariaLabel = `${name}: change who says the line at ${clock(this.line.start)}`;
    if (words === this.#drawn) return;
    [this.#drawn, this.text] = [words, text];
    this.closeChoices();
    this.#fix.ariaLabel = `Fix: ${text.trim() || (text && breakName(text))}`;
    this.element.hidden = Boolean(this.line.isScratched);
    this.element.classList.toggle("runs-on", runsOn(this.line));
    this.words = words.map((word) =>
      isDoubtful(word)
        ? element("mark", { title: `${Math.round(100 * word.confidence)}% sure` }, word.word)
        : element("span", {}, word.word),
    );
    const [first, ...spaces] = text.split(WORD).map(spaceOrBreak);
    const parts = [first, ...this.words.flatMap((word, place) => [word, spaces[place]])];
    this.#speech.replaceChildren(...parts.filter(Boolean));
  }

  focus() {
    this.#fix.focus();
  }

  /** `place` is a word to select. */
  edit(place = -1) {
    this.closeChoices();
    this.#isOpened = !this.#editor || this.#isOpened;
    this.#drawEditor();
    this.#editor.focus(place);
  }

  /** `onNext` goes on to the next doubtful word. */
  openChoices(place, onNext) {
    if (this.#editor) return this.edit();
    this.closeChoices();
    const [line, transcript, word] = [this.line, this.#transcript, this.line.words[place]];
    const choose = ({ label, text }) => plainButton(label, () => transcript.fix(line, text, { isWhole: false }));
    const choices = choicesFor(line, place).map(choose);
    const title = `${choices.length ? "Instead of" : "Nothing else was heard for"} “${word.word}”`;
    const others = [
      quietButton("It is right", null, () => transcript.confirmWord(line, place)),
      quietButton("Type it", null, () => this.edit(place)),
      ...(this.#player ? [quietButton("Hear it", null, () => this.#player.playAround(word))] : []),
      quietButton("Next", "Next doubtful word in the text", onNext),
    ];
    this.#choices = element("fieldset", { className: "choices", tabIndex: -1 }, element("legend", {}, title));
    this.#choices.append(element("div", { className: "row" }, ...choices, ...others));
    this.#choices.onkeydown = ({ key }) => key === "Escape" && this.closeChoices();
    this.words[place].classList.add("chosen");
    this.element.append(this.#choices);
    this.#choices.focus({ preventScroll: true });
    this.element.scrollIntoView({ block: "nearest" });
  }

  closeChoices() {
    if (this.#choices?.contains(document.activeElement)) this.focus();
    this.#choices?.remove();
    this.#choices = null;
    this.#speech.querySelector(".chosen")?.classList.remove("chosen");
  }

  #drawLesson() {
    const { badge = "", isLearned = false, note, offer } = lessonOf(this.line, state.speaker, this.#transcript);
    setText(this.#badge, badge);
    this.#badge.classList.toggle("good", isLearned);
    if (this.#lesson.textContent === (note ?? "") + (offer?.label ?? "")) return;
    if (this.#lesson.contains(document.activeElement)) this.focus();
    const take = () => this.#transcript.teach(this.line.id, offer.fields);
    const parts = [
      note && element("p", { className: "note grow" }, note),
      offer && quietButton(offer.label, null, take),
    ];
    this.#lesson.replaceChildren(...parts.filter(Boolean));
    this.#lesson.hidden = !note && !offer;
  }

  /** A line with a draft has its editor open, in every tab and after a reload. */
  #drawEditor() {
    const { draft, text, speaker } = this.line;
    const wanted = draft ?? (this.#isOpened ? text : null);
    if (wanted !== this.#editorText) {
      const hadFocus = this.#editor?.element.contains(document.activeElement);
      this.#editor?.element.remove();
      [this.#editor, this.#editorText] = [wanted === null ? null : this.#newEditor(wanted), wanted];
      this.#shown.hidden = wanted !== null;
      if (this.#editor) this.element.append(this.#editor.element);
      if (hadFocus) (this.#editor ?? this).focus();
    }
    const learning = speaker === state.speaker ? "Save and learn" : `Save and teach ${speaker}`;
    if (this.#editor) this.#editor.saveLabel = speaker === null ? "Save" : learning;
  }

  #newEditor(text) {
    const keep = (draft) => {
      this.#isOpened = false;
      this.#transcript.keepDraft(this.line, draft);
    };
    return new LineEditor(text, {
      onInput: (typed) => keep((this.#editorText = typed)),
      onSave: (typed) => {
        this.#transcript.fix(this.line, typed, { isWhole: true });
        keep(null);
        this.focus();
      },
      onCancel: () => keep(null),
      others: this.#player ? [quietButton("Hear it", null, () => this.#player.playSpan(this.line))] : [],
    });
  }
}
