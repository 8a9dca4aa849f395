// One line of a transcript on the page, with its editor and the choices for a doubtful word.

import { clock, element, plainButton, quietButton, setText } from "./dom.js";
import { choicesFor, isDoubtful } from "./line-text.js";

const BADGES = { learning: "Learning…", learned: "Learned", failed: "Not learned" };

export class LineView {
  element;
  /** An element for each of the line's words. */
  words = [];
  #line;
  #transcript;
  #player;
  #drawn = null;
  #speech = element("p", { className: "speech", dir: "auto" });
  #badge = element("span", { className: "badge" });
  #fix = quietButton("Fix", null, () => this.edit());
  #problem = element("div", { className: "row lesson", hidden: true });
  #shown;
  #editor = null;
  #choices = null;

  /** `onWord` is called with the place of a word that is clicked, or with -1 for the space around them. */
  constructor(line, transcript, player, onWord) {
    [this.#line, this.#transcript, this.#player] = [line, transcript, player];
    const time = clock(line.start);
    const play = player ? [quietButton(time, `Play the line at ${time}`, () => player.playSpan(line))] : [];
    this.#shown = element("div", { className: "shown" }, ...play, this.#speech, this.#badge, this.#fix);
    this.element = element("div", { className: "line" }, this.#shown, this.#problem);
    this.#speech.onclick = ({ target }) => getSelection().isCollapsed && onWord(this.words.indexOf(target));
    this.draw();
  }

  draw() {
    const { text, words, lesson, problem, isFixed } = this.#line;
    setText(this.#badge, BADGES[lesson] ?? (isFixed ? BADGES.failed : ""));
    this.#badge.classList.toggle("good", lesson === "learned");
    if (this.#problem.contains(document.activeElement)) this.focus();
    this.#problem.hidden = !problem;
    const again = () => quietButton("Try again", null, () => this.#transcript.teach(this.#line));
    const cause = () =>
      element("p", { className: "note grow" }, `Your text is kept, but it was not learned. ${problem}`);
    this.#problem.replaceChildren(...(problem ? [cause(), again()] : []));
    if (words === this.#drawn) return;
    this.#drawn = words;
    this.closeChoices();
    this.#fix.ariaLabel = `Fix: ${text}`;
    this.words = words.map((word) =>
      isDoubtful(word)
        ? element("mark", { title: `${Math.round(100 * word.confidence)}% sure` }, word.word)
        : element("span", {}, word.word),
    );
    const spaces = text.split(/\S+/);
    this.#speech.replaceChildren(...this.words.flatMap((word, place) => [spaces[place], word]));
  }

  focus() {
    this.#fix.focus();
  }

  /** `place` is a word to select. */
  edit(place = -1) {
    this.closeChoices();
    this.#editor ??= this.#newEditor();
    this.#shown.hidden = true;
    this.element.append(this.#editor);
    const field = this.#editor.querySelector("textarea");
    field.focus();
    const span = [...field.value.matchAll(/\S+/g)][place];
    if (span) field.setSelectionRange(span.index, span.index + span[0].length);
  }

  /** `onNext` goes on to the next doubtful word. */
  openChoices(place, onNext) {
    if (this.#editor) return this.edit();
    this.closeChoices();
    const [line, transcript, word] = [this.#line, this.#transcript, this.#line.words[place]];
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

  #newEditor() {
    const line = this.#line;
    const field = element("textarea", { value: line.text, rows: 3, ariaLabel: "What was said" });
    const close = () => {
      this.#editor.remove();
      this.#editor = null;
      this.#shown.hidden = false;
      this.focus();
    };
    const save = element("button", { className: "primary" }, line.speaker === null ? "Save" : "Save and learn");
    const play = this.#player ? [quietButton("Hear it", null, () => this.#player.playSpan(line))] : [];
    const buttons = element("div", { className: "row" }, save, ...play, quietButton("Cancel", null, close));
    const editor = element("form", { className: "editor" }, field, buttons);
    editor.onsubmit = (event) => {
      event.preventDefault();
      close();
      // Line breaks at the ends may have been dictated.
      this.#transcript.fix(line, field.value.replace(/^ +| +$/g, ""), { isWhole: true });
    };
    editor.onkeydown = (event) => {
      if (event.isComposing) return;
      if (event.key === "Escape") close();
      if (event.key === "Enter" && !event.shiftKey && event.target === field) {
        event.preventDefault();
        editor.requestSubmit();
      }
    };
    return editor;
  }
}
