// The speaker's word list and written forms.

import { byId, element } from "./dom.js";
import { editList } from "./list-editor.js";
import { status } from "./messages.js";
import { client } from "./state.js";

status("words-status");

editList("word", "words", {
  change: (speaker, changes) => client.changeWords(speaker, changes),
  keyOf: ({ text }) => text,
  nameOf: ({ text }) => text,
  read: () => ({ text: byId("word").value.trim(), sounds_like: byId("sounds-like").value.trim() || null }),
  fill({ text, sounds_like: soundsLike }) {
    byId("word").value = text;
    byId("sounds-like").value = soundsLike ?? "";
  },
  describe: ({ text, sounds_like: soundsLike }) => [
    element("bdi", {}, text),
    element("span", { className: "note" }, soundsLike ? ` sounds like “${soundsLike}”` : ""),
  ],
});

editList("form", "forms", {
  change: (speaker, changes) => client.changeForms(speaker, changes),
  keyOf: ({ spoken }) => spoken,
  nameOf: ({ spoken, written }) => `${spoken} as ${written}`,
  read: (edited) => ({
    source: edited?.source,
    example: edited?.example,
    spoken: byId("spoken").value.trim(),
    written: byId("written").value,
    scope: byId("scope").value,
  }),
  fill(form) {
    for (const field of ["spoken", "written", "scope"]) byId(field).value = form[field];
  },
  describe({ spoken, written, scope, source, example, not_in_use: whyUnused }) {
    const where = [...byId("scope").options].find(({ value }) => value === scope).text;
    const origin = source === "correction" ? `learned from “${example}”` : "added by you";
    return [
      element("bdi", {}, spoken),
      element("span", { className: "note" }, " is written "),
      element("bdi", { className: "written" }, written),
      element("span", { className: "note block" }, `${where} · ${origin}`),
      ...(whyUnused ? [element("span", { className: "note block problem" }, `Not in use. ${whyUnused}`)] : []),
    ];
  },
});
