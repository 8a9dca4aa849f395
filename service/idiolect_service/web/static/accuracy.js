// The speaker's errors over time, and the words that are still missed.

import { byId, count, element, setText } from "./dom.js";
import { watch } from "./state.js";

const RADIUS = 4.5;
const STEPS = [1, 2, 5, 10, 20, 50]; // between the lines of the scale
const NONE = "Nothing to show yet. Fix the lines that come out wrong, or tune, and your errors are plotted here.";

const rate = (errors, words) => (100 * errors) / words;
const rounded = (value) => Number(value.toFixed(1));
const dated = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Oldest first. Each has its `rates`: one for dictation, and those before and after for a tuning. */
function pointsOf({ periods, tunings }) {
  const fixed = (periods.some(({ errors }) => errors) ? periods : []).map(({ time, words, errors }) => ({
    time,
    rates: [rate(errors, words)],
    text: `From ${dated(time)}: you fixed ${count(errors, "error")} in ${count(words, "word")}.`,
  }));
  const tested = tunings.map(({ time, words, errors_before: before, errors_after: after, adopted }) => ({
    time,
    rates: adopted ? [rate(before, words), rate(after, words)] : [rate(before, words)],
    isTuning: true,
    text: adopted
      ? `${dated(time)}: a tuning went from ${count(before, "error")} to ${after} in ${count(words, "test word")}.`
      : `${dated(time)}: ${count(before, "error")} in ${count(words, "test word")}. The tuning was not used.`,
  }));
  return [...fixed, ...tested].sort((one, other) => new Date(one.time) - new Date(other.time));
}

/** In percent of the box, so that it needs no redrawing. Speech comes in bursts, so points are evenly spaced. */
function plotted(points) {
  const most = Math.max(...points.flatMap(({ rates }) => rates), 1);
  const step = STEPS.find((own) => 4 * own >= most) ?? Math.ceil(most / 400) * 100;
  const top = step * Math.ceil(most / step);
  const x = (point) => `${(100 * (points.indexOf(point) + 0.5)) / points.length}%`;
  const y = (value) => `${100 - (100 * value) / top}%`;
  const scale = Array.from({ length: top / step + 1 }, (_, place) => place * step).flatMap((value) => [
    shape("line", { class: "rule", x1: 0, x2: "100%", y1: y(value), y2: y(value) }),
    shape("text", { x: -8, y: y(value) }, value),
  ]);
  const fixed = points.filter(({ isTuning }) => !isTuning);
  const joins = fixed.slice(1).map((point, at) => {
    const ends = { x1: x(fixed[at]), y1: y(fixed[at].rates[0]), x2: x(point), y2: y(point.rates[0]) };
    return shape("line", { class: "fixed", ...ends });
  });
  const marks = points.map((point) => {
    const [cx, first, last] = [x(point), y(point.rates[0]), y(point.rates.at(-1))];
    return shape(
      "g",
      { class: point.isTuning ? "tuned" : "fixed" },
      shape("title", {}, point.text),
      shape("line", { x1: cx, x2: cx, y1: first, y2: last }),
      shape("circle", { class: "before", cx, cy: first, r: RADIUS }),
      ...(point.isTuning && point.rates.length < 2 ? [] : [shape("circle", { cx, cy: last, r: RADIUS })]),
    );
  });
  return [...scale, ...joins, ...marks];
}

/** It compares halves, as any one point may be chance. */
function summary({ periods }) {
  const sum = (part, name) => part.reduce((total, one) => total + one[name], 0);
  const of = (part) => rounded(rate(sum(part, "errors"), sum(part, "words")));
  if (!sum(periods, "errors")) return "";
  if (periods.length < 4) return `You have fixed ${of(periods)} errors in every 100 words.`;
  const half = Math.floor(periods.length / 2);
  return `You fixed ${of(periods.slice(0, half))} errors in every 100 words at first, and ${of(periods.slice(half))} lately.`;
}

let shown = "";
watch("profile", (profile) => {
  const { accuracy = { periods: [], tunings: [], missed_words: [] } } = profile ?? {};
  if (shown === (shown = JSON.stringify(accuracy))) return;
  const points = pointsOf(accuracy);
  setText(byId("accuracy-summary"), points.length ? summary(accuracy) : NONE);
  byId("accuracy-figure").hidden = !points.length;
  byId("accuracy-plot").replaceChildren(...plotted(points));
  byId("accuracy-dates").replaceChildren(
    ...[...new Set([points[0], points.at(-1)])].filter(Boolean).map(({ time }) => element("span", {}, dated(time))),
  );
  byId("accuracy-points").replaceChildren(...points.map(({ text }) => element("li", {}, text)).reverse());
  byId("missed").hidden = !accuracy.missed_words.length;
  byId("missed-words").replaceChildren(
    ...accuracy.missed_words.map(({ word, times }) =>
      element("li", {}, element("bdi", {}, word), " ", element("span", { className: "note" }, count(times, "time"))),
    ),
  );
});
