// Subtitles from lines. They are made here so that no server is needed to save one's work.
// A test holds them equal to those of formats/subtitles.py, which gives the reasons for the rules.

const LINE_CHARACTERS = 42;
const CUE_SECONDS = 7;
const SHORTEST_SECONDS = 1;
const TITLE = /\b((Mrs?|M[sxt]|Miss|Dr|Prof|Rev|Fr|St|Sir|Capt|Lt|Sgt|Col|Gen)\.?|[A-HJ-Z]\.)$/;
const LOOK_ALIKES = { "<": "‹", ">": "›", "{": "❴", "}": "❵", "\\": "⧵" };
const TYPED_WORD_SECONDS = 0.2;
const NO_TIME_SECONDS = 0.05;

export function toSrt(lines) {
  const inert = (text) => text.replace(/[<>{}\\]/g, (sign) => LOOK_ALIKES[sign]);
  return cues(lines)
    .map((cue, place) => `${place + 1}\n${times(cue, ",")}\n${inert(cue.text)}\n\n`)
    .join("");
}

export function toVtt(lines) {
  const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return `WEBVTT\n\n${cues(lines)
    .map((cue) => `${times(cue, ".")}\n${escaped(cue.text)}\n\n`)
    .join("")}`;
}

function cues(lines) {
  const groups = lines.flatMap((line) => split(tied(line.isFixed ? paced(line) : line.words)));
  let last = 0; // all in milliseconds, as the files have them
  return groups.map((words, place) => {
    const next = groups[place + 1]?.[0].start ?? Infinity;
    const until = Math.min(Math.max(words.at(-1).end, words[0].start + SHORTEST_SECONDS), next);
    const start = Math.max(Math.round(words[0].start * 1000), last);
    last = Math.max(Math.round(until * 1000), start + 1);
    return { text: rows(words).join("\n"), start, end: last };
  });
}

/** Words that a fix has added have no time of their own. They share that of as few neighbours as will do. */
function paced({ words: given, start, end }) {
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

function tied(words) {
  const found = [];
  for (const next of words) {
    const last = found.at(-1);
    const isName = last && TITLE.test(last.word) && /^\p{Lu}/u.test(next.word);
    if (isName && last.word.length + next.word.length < LINE_CHARACTERS) {
      found[found.length - 1] = { word: `${last.word} ${next.word}`, start: last.start, end: next.end };
    } else found.push(next);
  }
  return found;
}

function split(words) {
  if (words.length < 2) return words.length ? [words] : [];
  if (words.at(-1).end - words[0].start <= CUE_SECONDS && rows(words).length <= 2) return [words];
  const merits = words.slice(1).map((after, at) => {
    const { word, end } = words[at];
    const punctuation = /[.?!]$/.test(word) ? 0.9 : 0.4 * /[,;:]$/.test(word);
    return punctuation + Math.min(after.start - end, 0.5) - Math.abs((2 * (at + 1)) / words.length - 1);
  });
  const cut = merits.indexOf(Math.max(...merits)) + 1;
  return [...split(words.slice(0, cut)), ...split(words.slice(cut))];
}

function rows(words) {
  const usual = wrapped(words, LINE_CHARACTERS);
  if (usual.length !== 2) return usual;
  for (let width = usual.join(" ").length >> 1; width < LINE_CHARACTERS; width++) {
    const even = wrapped(words, width);
    if (even.length === 2) return even;
  }
  return usual;
}

function wrapped(words, width) {
  const found = [];
  for (const { word } of words) {
    if (found.length && found.at(-1).length + 1 + word.length <= width) found[found.length - 1] += ` ${word}`;
    else found.push(word);
  }
  return found;
}

function times({ start, end }, decimalMark) {
  const clock = (milliseconds) => new Date(milliseconds).toISOString().slice(11, 23).replace(".", decimalMark);
  return `${clock(start)} --> ${clock(end)}`;
}
