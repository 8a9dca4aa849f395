// Where two texts differ, word by word.

const SCRIPTS = ["Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan"];
const UNSPACED = SCRIPTS.map((name) => `\\p{sc=${name}}`).join("");
const CHARACTER = String.raw`\p{sc=Katakana}[\p{sc=Katakana}ー]*|[${UNSPACED}][\p{M}ーำຳ]*`;
const RUNS_ON = new RegExp(String.raw`[${UNSPACED}ー][\p{M}\p{P}]*\0\p{Ps}?[${UNSPACED}]`, "u");

/** A run between spaces. Where a script has none, it is a character with its marks, as the server has it. */
export const WORD = new RegExp(String.raw`\p{Ps}*(?:${CHARACTER})[^\P{P}\p{Ps}]*|[^\s${UNSPACED}]+`, "gu");

export const wordsOf = (text) => text.match(WORD) ?? [];

export const gapBetween = (before, after) => (RUNS_ON.test(`${before.slice(-4)}\0${after.slice(0, 3)}`) ? "" : " ");

export const joined = (words) => words.reduce((text, word) => text + (text && gapBetween(text, word)) + word, "");

/** Without its case and punctuation, unless it is nothing else. */
export const bare = (word) => word.toLowerCase().replace(/[^\p{L}\p{M}\p{N}]/gu, "") || word;

/** Stretches that cover both lists: `ours.slice(first, end)` stands for `theirs.slice(theirFirst, theirEnd)`. */
export function stretches(ours, theirs) {
  const [left, right] = [ours.map(bare), theirs.map(bare)];
  // The length of the longest sequence that the two share, from each pair of places on.
  const shared = Array.from({ length: left.length + 1 }, () => new Uint16Array(right.length + 1));
  for (let i = left.length - 1; i >= 0; i--) {
    for (let j = right.length - 1; j >= 0; j--) {
      shared[i][j] = left[i] === right[j] ? shared[i + 1][j + 1] + 1 : Math.max(shared[i + 1][j], shared[i][j + 1]);
    }
  }
  const found = [];
  for (let [i, j] = [0, 0]; i < left.length || j < right.length;) {
    const isSame = left[i] === right[j];
    if (found.at(-1)?.isSame !== isSame) found.push({ isSame, first: i, theirFirst: j });
    if (isSame) [i, j] = [i + 1, j + 1];
    else if (j === right.length || (i < left.length && shared[i + 1][j] >= shared[i][j + 1])) i += 1;
    else j += 1;
    Object.assign(found.at(-1), { end: i, theirEnd: j });
  }
  return found;
}
