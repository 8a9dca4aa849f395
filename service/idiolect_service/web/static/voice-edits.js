// Editing by voice. The server decides each edit, from a history of events that we hand to each connection.

const [HISTORY_EVENTS, RECENT_LINES] = [50, 10];
const RECENT_MILLISECONDS = 3_600_000; // after so long, a sentence that was left open is not taken up again
const histories = new WeakMap();

export const isRecent = (line) => Date.now() - parseInt(line.id) < RECENT_MILLISECONDS;
const idOf = (line) => line.utteranceId ?? line.id;

/** Clearing a transcript gives it another id, and so an empty history. */
function eventsOf(transcript) {
  if (histories.get(transcript)?.id !== transcript.id) histories.set(transcript, { id: transcript.id, events: [] });
  return histories.get(transcript).events;
}

/** Notes the changes that were not made by voice. Tells whether there were any. */
export function catchUp(transcript) {
  const events = eventsOf(transcript);
  const [before, known] = [events.length, new Map(events.map((event) => [event.utterance_id, event.text]))];
  const texts = new Map(transcript.lines.map((line) => [idOf(line), line.text]));
  for (const [id, text] of known)
    if (id && text !== (texts.get(id) ?? "")) events.push({ type: "edit", utterance_id: id, text: texts.get(id) ?? "" });
  for (const line of transcript.lines.slice(-RECENT_LINES).filter(isRecent)) {
    const { text, words, recognised } = line;
    const alternatives = [recognised, ...line.alternatives].map((text) => ({ text, confidence: 0 }));
    if (!known.has(idOf(line))) events.push({ type: "final", utterance_id: idOf(line), text, words, alternatives });
  }
  return events.length > before;
}

export function historyOf(transcript) {
  catchUp(transcript);
  return eventsOf(transcript).slice(-HISTORY_EVENTS);
}

/** For each final and edit, before the transcript has it. */
export const note = (transcript, event) => eventsOf(transcript).push({ ...event, resume_point: null });

/** Makes an edit, and gives what to tell the speaker. */
export function obey(transcript, { utterance_id: id, text, message, choices }) {
  const line = transcript.lines.findLast((own) => idOf(own) === id);
  if (!line) return [message, ...choices.map((choice, place) => `${place + 1}: ${choice}`)].join(" ");
  transcript.fixByVoice(line, text);
  return text ? `The line is now: ${text}` : "Scratched.";
}
