// How much speech a tuning still needs, starting one, and which step comes next.

import { showComparison, verdict } from "./comparison.js";
import { byId, count, dim, duration, setText } from "./dom.js";
import { action } from "./messages.js";
import { refreshProfile } from "./speakers.js";
import { client, state, watch } from "./state.js";
import { openTab } from "./tabs.js";

const AMPLE_SECONDS = 300;
const SENTENCE_SECONDS = 5; // until the speaker's own pace is known
const POLL_MILLISECONDS = 1000;
const NEXT = {
  agree: "Not tuned yet. Let it learn from your dictation, or read to it for a few minutes.",
  read: "Not tuned yet. Read some more sentences first.",
  tune: "There is enough speech for a tuning.",
  compare: "The last tuning did not help, so it is not in use.",
};
const DICTATING = "Not tuned yet. It tunes by itself once ten minutes of your speech are kept.";
const FEW_ERRORS = 0.05; // of the words
const UNTESTED = "Some of your sentences are kept out of the tuning. They appear here, as written before and after it.";
const OUTDATED = "The profile has been rolled back or replaced since the last tuning, so that test no longer holds.";
let poll = null;

const isOpen = (tuning) => ["queued", "running"].includes(tuning?.state);

const usable = ({ recordings }) => recordings.recordings.filter((recording) => recording.in_use);
const total = (recordings) => recordings.reduce((sum, { seconds }) => sum + seconds, 0);

function stillHolds({ state: outcome, profile_version: number, time }, { tuned, versions }) {
  const isLater = (version) => (number ? version.profile_version > number : version.time > time);
  const isUndone = versions.some(
    (version) => ["rollback", "reset", "import"].includes(version.cause) && isLater(version),
  );
  return !isUndone && (tuned || outcome !== "adopted");
}

function outcomeOf({ state: outcome, held_out: errors }, profile) {
  const reason = errors.errors_after < errors.errors_before ? "" : ", as it makes Whisper surer of the right words";
  if (outcome === "adopted") return `${verdict(errors)} It is in use${reason}.`;
  let advice = "More new speech would help. If the errors are names or jargon, add them on the Words tab.";
  if (total(usable(profile)) < AMPLE_SECONDS) advice = "Read for five minutes in all, and tune again.";
  if (errors.errors_before <= FEW_ERRORS * errors.words) advice = "Little is left to mend in such sentences.";
  return `${verdict(errors)} It is not in use. ${advice}`;
}

function showNeed(profile) {
  const {
    settings,
    recordings: { recordings, min_seconds: least },
  } = profile;
  const [inUse, seconds] = [usable(profile), total(usable(profile))];
  const each = Math.min(inUse.length > 2 ? seconds / inUse.length : SENTENCE_SECONDS, 2 * SENTENCE_SECONDS);
  const upTo = (goal) =>
    `${duration(Math.ceil(goal - seconds))} more (about ${count(Math.ceil((goal - seconds) / each), "sentence")})`;
  const [tooLittle, enough, ample] = [
    `A tuning needs ${upTo(least)}. Five minutes work much better.`,
    `That is enough to tune. For the best result, read ${upTo(AMPLE_SECONDS)}.`,
    "That is plenty.",
  ];
  const advice = seconds < least ? tooLittle : seconds < AMPLE_SECONDS ? enough : ample;
  const unkept = "You can read without agreeing, but that gains much less: a tuning needs kept recordings.";
  const kept = `${duration(total(recordings))} of your speech is kept.`;
  const unused = `Of that, ${duration(total(recordings) - seconds)} is not in use since a rollback or import.`;
  const sentences = inUse.length < recordings.length ? [kept, unused, advice] : [kept, advice];
  setText(byId("need"), settings.keep_recordings ? sentences.join(" ") : unkept);
  Object.assign(byId("kept-progress"), { max: AMPLE_SECONDS, value: seconds, hidden: !settings.keep_recordings });
  return seconds >= least;
}

function showTuning(tuning) {
  Object.assign(byId("tuning-progress"), { value: tuning?.progress ?? 0, hidden: !isOpen(tuning) });
  // In tenths, since a screen reader reads each change out.
  const texts = {
    queued: tuning?.automatic ? "It starts by itself once you have stopped speaking." : "Waiting for its turn…",
    running: `Tuning: ${10 * Math.floor(10 * tuning?.progress)}% done. You can use the other tabs, or close the page.`,
    failed: `The tuning failed. ${tuning?.message}`,
  };
  setText(byId("tuning-status"), texts[tuning?.state] ?? "");
}

async function checkTuning() {
  const { speaker } = state;
  const tunings = await client.tunings(speaker).catch(() => state.profile?.tunings); // it outlasts a lost connection
  if (speaker !== state.speaker || !state.profile) return;
  if (isOpen(tunings[0])) show({ ...state.profile, tunings });
  else refreshProfile();
}

function show(profile) {
  clearTimeout(poll);
  byId("next-step").hidden = !profile;
  const [tuning] = profile?.tunings ?? [];
  const latest = profile?.tunings.find((one) => one.held_out);
  const tested = latest && stillHolds(latest, profile) ? latest : null;
  showTuning(tuning);
  showComparison(tested);
  setText(byId("verdict"), tested ? outcomeOf(tested, profile) : "");
  setText(byId("no-comparison"), tested ? "" : latest ? OUTDATED : UNTESTED);
  if (!profile) return;
  const hasEnough = showNeed(profile);
  let step = hasEnough ? "tune" : "read";
  if (tested && !isOpen(tuning)) step = "compare";
  if (!profile.settings.keep_recordings) step = "agree";
  for (const part of byId("steps").children) part.ariaCurrent = part.id === `step-${step}` ? "step" : null;
  dim(byId("tune"), !hasEnough || (isOpen(tuning) && !tuning.automatic));
  const untuned = profile.settings.keep_dictation && step !== "compare" ? DICTATING : NEXT[step];
  const standing = profile.tuned ? "The final text is tuned to your voice." : untuned;
  setText(byId("next-step-text"), isOpen(tuning) ? "A tuning is under way." : standing);
  if (isOpen(tuning)) poll = setTimeout(checkTuning, POLL_MILLISECONDS);
}

byId("tune").onclick = action(async () => {
  if (!state.profile?.settings.keep_recordings) throw new Error("A tuning needs your agreement, in step 1.");
  await client.startTuning(state.speaker);
  await refreshProfile();
});
byId("go-teach").onclick = () => openTab("teach");

watch("profile", show);
watch("tab", (tab) => (byId("go-teach").hidden = tab === "teach"));
