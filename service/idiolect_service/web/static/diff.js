// Where two texts differ, word by word.

export const wordsOf = (text) => text.match(/\S+/g) ?? [];

/** Without its case and punctuation, unless it is nothing else. */
export const bare = (word) => word.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "") || word;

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
