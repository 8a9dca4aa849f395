// A tuning's test sentences, before and after.

import { gapBetween, joined, stretches, wordsOf } from "./diff.js";
import { byId, count, element } from "./dom.js";

let shown = "";

export function verdict({ errors_before: before, errors_after: after }) {
  if (before === after) return before ? "No difference." : "No errors either way.";
  const gap = Math.abs(before - after);
  const change = `${count(gap, after < before ? "fewer error" : "more error")} after the tuning.`;
  // Two standard deviations of the difference of two counts.
  return gap < 2 * Math.sqrt(before + after) ? `${change} That could be chance.` : change;
}

function compared({ text, before, after }) {
  const [old, fresh] = [wordsOf(before), wordsOf(after)];
  const found = stretches(old, fresh);
  const marked = (tag, wordsIn) =>
    found.flatMap((stretch) => {
      const words = joined(wordsIn(stretch));
      return words ? [stretch.isSame ? words : element(tag, {}, words), gapBetween(words, words)] : [];
    });
  const row = (name, parts) => [element("dt", {}, name), element("dd", { dir: "auto" }, ...(parts.length ? parts : ["(nothing)"]))];
  const rows = [
    row("You said", [text]),
    row(
      "Before",
      marked("del", ({ first, end }) => old.slice(first, end)),
    ),
    row(
      "After",
      marked("ins", ({ theirFirst, theirEnd }) => fresh.slice(theirFirst, theirEnd)),
    ),
  ];
  return { isSame: found.every(({ isSame }) => isSame), item: element("li", {}, element("dl", {}, ...rows.flat())) };
}

/** `tuning` is the latest that was tested, if that test still holds. */
export function showComparison(tuning) {
  if (shown === (shown = JSON.stringify([tuning]))) return;
  byId("comparison").hidden = !tuning;
  if (!tuning) return;
  const { held_out: heldOut, sentences } = tuning;
  for (const side of ["before", "after"]) {
    const errors = heldOut[`errors_${side}`];
    byId(`errors-${side}`).textContent = `${count(errors, "error")} in ${count(heldOut.words, "word")}`;
    // Against all the words, so that a small difference looks small.
    byId(`bar-${side}`).value = errors / heldOut.words;
  }
  const rows = sentences.map(compared);
  const [changed, same] = [false, true].map((wanted) =>
    rows.filter(({ isSame }) => isSame === wanted).map(({ item }) => item),
  );
  byId("changed-sentences").replaceChildren(...changed);
  byId("same-sentences").replaceChildren(...same);
  byId("same-summary").textContent = `${count(same.length, "sentence")} with the same words`;
  byId("same-summary").parentElement.hidden = !same.length;
}
