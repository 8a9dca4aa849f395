// Bringing a speaker's profile into step with a line's text, and saying how that stands.
// A line's `taught` is the fix that its `speaker` has learned. With `isUnsure`, a reply was lost, so it may be another.
// Its `newSpeaker` is one who is to learn it instead, or "" if nobody is.

import { IdiolectError } from "../idiolect.js";
import { heed, probeFor } from "./messages.js";
import { refreshProfile } from "./speakers.js";
import { client } from "./state.js";

const TOO_OLD = "The server no longer has this line's speech.";
const NEEDS_FILE = "Choose the recording again, and it will be.";
const AWAY = "It will be when the server is back.";

const wanted = (line) => (line.isFixed ? line.text : null);

const isMoving = (line) => typeof line.newSpeaker === "string";

export const needsTeaching = (line) =>
  isMoving(line) || (line.speaker !== null && (wanted(line) !== line.taught || Boolean(line.isUnsure)));

/** Takes one step, and gives the fields of the line that it changes. It never throws: the text is kept either way. */
export async function teach(line, { file, kind }) {
  const settled = { problem: "", isUnsure: false };
  try {
    if (isMoving(line)) {
      const isHeld = line.taught !== null || line.isUnsure;
      if (isHeld)
        await correct(line, null, file).catch((error) => error.code === "unknown_speaker" || Promise.reject(error));
      return { ...settled, speaker: line.newSpeaker || null, newSpeaker: null, utteranceId: null, taught: null };
    }
    const utteranceId = await correct(line, wanted(line), file);
    refreshProfile();
    return { ...settled, utteranceId, taught: wanted(line) };
  } catch (error) {
    heed(error);
    if (probeFor(error)) return { problem: `${error.message} ${AWAY}`, isUnsure: line.isUnsure || navigator.onLine };
    if (error.code !== "unknown_utterance") return { problem: error.message, isRefused: error.status === 422 };
    return kind === "dictation" ? { problem: TOO_OLD, isRefused: true } : { problem: NEEDS_FILE };
  }
}

/** With no text, it takes the line's correction back. Gives the id under which the server has the line. */
async function correct({ speaker, utteranceId, start, end, recognised, taught, writing }, text, file) {
  try {
    if (utteranceId === null) throw new IdiolectError("unknown_utterance", "It was heard as another speaker.");
    await client.correct(speaker, utteranceId, text ?? "");
    return utteranceId;
  } catch (error) {
    if (error.code !== "unknown_utterance" || !file) throw error;
  }
  const restored = await client.restoreUtterance(speaker, file, { text: taught ?? recognised, start, end }, writing);
  // A restored line has nothing to take back, but correcting it back undoes the forms that it taught.
  await client.correct(speaker, restored, text ?? recognised);
  return restored;
}

/** What a line says of its lesson: a `badge`, a `note`, and an `offer` with the `fields` to teach it with. */
export function lessonOf(line, chosen, { kind }) {
  const { speaker, name, isFixed, problem, isRefused } = line;
  const isTakingBack = !isFixed && !isMoving(line);
  if (needsTeaching(line)) {
    if (!problem) return { badge: isTakingBack ? "Taking back…" : "Learning…" };
    const offer = isRefused ? null : { label: "Try again", fields: {} };
    const yet = isRefused ? "" : " yet";
    return isTakingBack
      ? { badge: "Still learned", note: `What the fix taught could not be taken back${yet}. ${problem}`, offer }
      : { badge: "Not learned", note: `Your text is kept, but it is not learned${yet}. ${problem}`, offer };
  }
  if (!isFixed) return {};
  // Dictated audio is not kept, so only the speaker that it was heard as can learn from it.
  const canMove = kind === "recording" && !name && chosen !== null && chosen !== speaker;
  const label = speaker === null ? `Teach ${chosen}` : `Teach ${chosen} instead`;
  const offer = canMove ? { label, fields: { newSpeaker: chosen } } : null;
  if (speaker === null) return { badge: `Not learned: ${name ? "no profile" : "heard as Nobody"}`, offer };
  return { badge: speaker === chosen ? "Learned" : `Learned by ${speaker}`, isLearned: true, offer };
}
