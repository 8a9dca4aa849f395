// Bringing a speaker's profile into step with a line's text.

import { client, refreshProfile } from "./state.js";

const TOO_OLD = "The server no longer has this line's speech.";
const NEEDS_FILE = "Choose the recording again, and it will be.";

const wanted = (line) => (line.isFixed ? line.text : null);
export const needsTeaching = (line) => wanted(line) !== line.taught;

/** Gives the fields of the line that say what was learned. It never throws: the text is kept either way. */
export async function teach(line, file) {
  const taught = wanted(line);
  const outcome = { taught, lesson: taught === null ? null : "learned", problem: "" };
  if (!needsTeaching(line)) return outcome;
  try {
    const utteranceId = await correct(line, taught, file);
    refreshProfile();
    return { ...outcome, utteranceId };
  } catch (error) {
    if (error.code === "unauthorized") document.dispatchEvent(new Event("unauthorized"));
    const expired = line.list === "dictation" ? TOO_OLD : NEEDS_FILE;
    return { lesson: "failed", problem: error.code === "unknown_utterance" ? expired : error.message };
  }
}

/** With no text, it takes the line's correction back. Gives the id under which the server has the line. */
async function correct({ speaker, utteranceId, start, end, recognised, taught, writing }, text, file) {
  try {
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
