// The editor of a line. Breaks at the line's ends would be invisible in its field, so each has a box to tick.

import { WORD } from "./diff.js";
import { element, quietButton } from "./dom.js";
import { breakName } from "./line-text.js";

function edge(space, side) {
  const box = element("input", { type: "checkbox", checked: true });
  const label = element("label", { className: "check" }, box, `${breakName(space)} ${side}`);
  return { parts: space.includes("\n") ? [label] : [], text: () => (box.checked ? space : "") };
}

export class LineEditor {
  element;
  #field;
  #edges;
  #save = element("button", { className: "primary" });

  /** `onInput` and `onSave` are given the whole text. `others` are more buttons. */
  constructor(text, { onInput, onSave, onCancel, others }) {
    const [, before, inner, after] = text.match(/^(\s*)(.*?)(\s*)$/s);
    this.#edges = [edge(before, "before"), edge(after, "after")];
    this.#field = element("textarea", { value: inner, rows: 3, dir: "auto", ariaLabel: "What was said" });
    const buttons = [this.#save, ...others, quietButton("Cancel", null, onCancel)];
    const row = element("div", { className: "row" }, ...buttons, ...this.#edges.flatMap(({ parts }) => parts));
    this.element = element("form", { className: "editor" }, this.#field, row);
    this.element.oninput = () => onInput(this.text);
    this.element.onsubmit = (event) => {
      event.preventDefault();
      onSave(this.text);
    };
    this.element.onkeydown = (event) => {
      if (event.isComposing) return;
      if (event.key === "Escape") onCancel();
      if (event.key === "Enter" && !event.shiftKey && event.target === this.#field) {
        event.preventDefault();
        this.element.requestSubmit();
      }
    };
  }

  /** A break that is typed at an end stands for the one that was there. */
  get text() {
    const typed = this.#field.value.replace(/^ +| +$/g, "");
    const [before, after] = this.#edges.map(({ text }) => text());
    return (typed.startsWith("\n") ? "" : before) + typed + (typed.endsWith("\n") ? "" : after);
  }

  set saveLabel(text) {
    this.#save.textContent = text;
  }

  /** `place` is a word to select. */
  focus(place) {
    this.#field.focus();
    const span = [...this.#field.value.matchAll(WORD)][place];
    if (span) this.#field.setSelectionRange(span.index, span.index + span[0].length);
  }
}
