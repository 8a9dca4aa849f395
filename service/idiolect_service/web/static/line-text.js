// A line's text. It has one entry in `words` for each match of WORD.

import { bare, gapBetween, joined, stretches, WORD, wordsOf } from "./diff.js";

const DOUBTFUL_BELOW = 0.6;
const LONG_PAUSE_SECONDS = 2;
const LONG_PARAGRAPH = 1000; // characters
const MOST_CHOICES = 4;
const TYPED_WORD_SECONDS = 0.2;
const NO_TIME_SECONDS = 0.05;
// Dictation may start a line with a mark that belongs to the one before, or end it with an open one.
const JOINS_LEFT = /^(\s|[,.?!:;)\]}%"']+(\s|$))/;
const JOINS_RIGHT = /(\s|[([{]|\s["'])$/;
const ENDS_SENTENCE = /[.?!…。？！؟।]["'”’)\]]*$|\n\s*$/;

export const isDoubtful = (word) => word.confidence < DOUBTFUL_BELOW;

export const breakName = (space) => (space.includes("\n\n") ? "New paragraph" : "New line");

/** Whether the line stops within a sentence: the server found so, and no fix has ended it since. */
export const runsOn = (line) => Boolean(line.runsOn) && !ENDS_SENTENCE.test(line.text);

const spaceBetween = (before, after) =>
  JOINS_LEFT.test(after) || JOINS_RIGHT.test(before.slice(-2)) ? "" : gapBetween(before, after);

/** A line that ends a sentence ends with a break, unless the marks are spoken: the speaker then says where. */
export function wholeText(lines) {
  const said = lines.filter(({ text }) => text);
  const space = (before, line) => {
    const goesOn = runsOn(before) || (!ENDS_SENTENCE.test(before.text) && /^\p{Ll}/u.test(line.text));
    if (line.writing.punctuation !== "spoken" && !goesOn) return before.text.endsWith("\n") ? "" : "\n";
    return spaceBetween(before.text, line.text);
  };
  return said.map((line, place) => (place ? space(said[place - 1], line) : "") + line.text).join("");
}

/** A recording's text, as the server writes it. A paragraph begins at each turn, and after a long pause. */
export function inParagraphs(lines) {
  const paragraphs = [];
  let before;
  for (const line of lines.filter(({ text }) => text)) {
    const text = paragraphs.at(-1) ?? "";
    const isLong = line.start - before?.end >= LONG_PAUSE_SECONDS || text.length > LONG_PARAGRAPH;
    if (!before || line.name !== before.name || text.endsWith("\n\n") || (isLong && ENDS_SENTENCE.test(text.slice(-4))))
      paragraphs.push((line.name ? `${line.name}: ` : "") + line.text.trimStart());
    else paragraphs.push(paragraphs.pop() + spaceBetween(text, line.text) + line.text);
    before = line;
  }
  return paragraphs.map((text) => text.trim()).filter(Boolean).join("\n\n");
}

/** What differs between the two lines that this one makes, if it is cut before the word at `place`. */
export function halvesOf(line, place) {
  const words = paced(line);
  const [at, cut] = [[...line.text.matchAll(WORD)][place].index, words[place].start];
  const heard = timedWords(line.recognised, line);
  const half = (text, own, start, end, isWithin) => {
    const recognised = line.isFixed ? heard.filter(isWithin).map(({ word }) => word).join(" ") : text;
    return { text, words: own, start, end, recognised, isFixed: text !== recognised };
  };
  return [
    half(line.text.slice(0, at).trimEnd(), words.slice(0, place), line.start, words[place - 1].end, ({ start }) => start < cut),
    half(line.text.slice(at), words.slice(place), cut, line.end, ({ start }) => start >= cut),
  ];
}

/** The line with what is typed in its editor, which is what its reader has before their eyes. */
export function asTyped(line) {
  const text = line.draft ?? line.text;
  return text === line.text ? line : { ...line, text, words: timedWords(text, line), isFixed: true };
}

/** The words of `text`, with the times of those that they replace. New ones have `confidence`, if it is given. */
export function timedWords(text, { words, start }, confidence) {
  const texts = wordsOf(text);
  return stretches(
    words.map(({ word }) => word),
    texts,
  ).flatMap(({ isSame, first, end, theirFirst, theirEnd }) => {
    const [old, own] = [words.slice(first, end), texts.slice(theirFirst, theirEnd)];
    if (isSame) return old.map((word, place) => ({ ...word, word: own[place] }));
    const until = words[end - 1]?.end ?? start;
    const from = old[0]?.start ?? until;
    const each = (until - from) / own.length;
    const sure = confidence ?? Math.min(1, ...old.map((word) => word.confidence));
    return own.map((word, place) => ({
      word,
      start: from + place * each,
      end: from + (place + 1) * each,
      confidence: sure,
    }));
  });
}

/** Words that a fix has added have no time of their own. They share that of as few neighbours as will do. */
export function paced({ words: given, start, end, isFixed }) {
  if (!isFixed) return given;
  const words = [...given];
  const hasNoTime = (word) => word && word.end - word.start < NO_TIME_SECONDS;
  for (let first = 0, stop = 1; first < words.length; first = stop++) {
    if (!hasNoTime(words[first])) continue;
    const from = () => (first ? words[first].start : Math.min(start, words[0].start));
    const each = () =>
      ((stop < words.length ? words[stop].start : Math.max(end, words.at(-1).end)) - from()) / (stop - first);
    while (hasNoTime(words[stop]) || (each() < TYPED_WORD_SECONDS && stop - first < words.length)) {
      if (stop < words.length) stop += 1;
      else first -= 1;
    }
    const [zero, step] = [from(), each()];
    for (let place = first; place < stop; place++)
      words[place] = { ...words[place], start: zero + (place - first) * step, end: zero + (place - first + 1) * step };
  }
  return words;
}

/** What the N-best list has for a word, best first: each choice's `label`, and the line's `text` with it. */
export function choicesFor({ text, words, alternatives }, place) {
  const spans = [...text.matchAll(WORD)];
  const choices = new Map();
  for (const alternative of alternatives) {
    const theirs = wordsOf(alternative);
    const stretch = stretches(
      words.map(({ word }) => word),
      theirs,
    ).find(({ end }) => place < end);
    if (stretch.isSame) continue;
    const { first, end, theirFirst, theirEnd } = stretch;
    const instead = theirs.slice(theirFirst, theirEnd);
    const before = text.slice(0, spans[first].index);
    const after = text.slice(spans[end - 1].index + spans[end - 1][0].length);
    const whole = instead.length
      ? before + joined(instead) + after
      : (before.replace(/ $/, "") + after).replace(/^ /, "");
    const replaced = joined(words.slice(first, end).map(({ word }) => word));
    const label = !instead.length
      ? `Leave out “${replaced}”`
      : joined(instead) + (end - first > 1 ? ` (for “${replaced}”)` : "");
    const key = wordsOf(whole).map(bare).join(" ");
    if (!choices.has(key)) choices.set(key, { label, text: whole });
  }
  return [...choices.values()].slice(0, MOST_CHOICES);
}
