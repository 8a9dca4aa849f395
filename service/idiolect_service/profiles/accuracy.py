"""How a speaker's errors go over time, by what they correct. Of uncorrected speech only a count is kept."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from idiolect_engine.text.foreign.tokens import words_in
from idiolect_service import limits
from idiolect_service.stores import Memo, Store, Transaction
from idiolect_service.stores.attachments import Accuracy, Fix, Period, Tuning, Tunings

PERIOD_WORDS = 200  # with fewer, a rate is mostly chance
PERIOD_SECONDS = 12 * 3600
MOST_PERIODS = 60
MOST_FIXES = 100
MOST_MISSED = 10  # that are kept of one correction, and that are shown in all


@dataclass(frozen=True)
class Comparison:
    errors: int
    missed: tuple[str, ...]  # the words that were said and not written


@dataclass(frozen=True)
class Report:
    periods: tuple[Period, ...]
    tunings: list[Tuning]  # those that were tested, oldest first
    missed: list[tuple[str, int]]  # each word with its count, the most missed first


def words_of(text: str) -> list[str]:
    marks = "".join(own for own in set(text) if unicodedata.category(own).startswith("P"))
    return [word.strip(marks) or word for word in words_in(text)]


def compared(said: str, written: str) -> Comparison:
    """Case and marks do not count. An empty text takes a correction back."""
    import jiwer  # slow to import

    if not (words := words_of(said)):
        return Comparison(0, ())
    edits = jiwer.process_words(" ".join(words).casefold(), " ".join(words_of(written)).casefold())
    wrong = (one for one in edits.alignments[0] if one.type != "equal")
    missed = tuple(word for one in wrong for word in words[one.ref_start_idx : one.ref_end_idx])
    return Comparison(edits.substitutions + edits.deletions + edits.insertions, missed)


def note_written(words: Counter[str], memos: Sequence[Memo], found: Transaction) -> None:
    """`words` are in lower case, and `memos` are those of their utterances.
    Each time that a missed word is written, one of its misses is forgotten.
    """
    if not words or not memos:
        return
    known, now, unspent = found.read_or_default(Accuracy), _time_of(memos[0]), words.copy()

    def is_still_missed(word: str) -> bool:
        unspent[word.casefold()] -= 1
        return unspent[word.casefold()] < 0

    periods = list(known.periods)
    if periods and periods[-1].words < PERIOD_WORDS and now - periods[-1].time < PERIOD_SECONDS:
        periods[-1] = periods[-1].plus(words=words.total())
    else:
        periods.append(Period(time=now, words=words.total()))
    if len(periods) > MOST_PERIODS:  # the two shortest neighbours join, so the start is never lost
        at = min(range(len(periods) - 2), key=lambda at: periods[at].words + periods[at + 1].words)
        periods[at : at + 2] = [periods[at].plus(periods[at + 1].words, periods[at + 1].errors)]
    fixes = (one.with_missed(filter(is_still_missed, one.missed)) for one in _held(known, found))
    found.write(Accuracy(periods=tuple(periods), fixes=tuple(fixes)))


def note_correction(comparison: Comparison, memo: Memo, found: Transaction, version: int) -> None:
    """In place of any earlier one of that utterance. It counts for the time at which that was spoken."""
    known = found.read_or_default(Accuracy)
    earlier = sum(one.errors for one in known.fixes if one.id == memo.utterance_id)
    periods = list(known.periods)
    if places := [at for at, one in enumerate(periods) if one.time <= _time_of(memo)]:
        periods[places[-1]] = periods[places[-1]].plus(errors=comparison.errors - earlier)
    missed = tuple(word for word in comparison.missed if len(word) <= 100)[:MOST_MISSED]
    fix = Fix(id=memo.utterance_id, version=version, errors=comparison.errors, missed=missed)
    fixes = (*(one for one in _held(known, found) if one.id != fix.id), fix)
    found.write(Accuracy(periods=tuple(periods), fixes=fixes[-MOST_FIXES:]))


def report(store: Store, speaker: str) -> Report:
    """Raises UnknownSpeakerError. Misses from before the tuning in use no longer count."""
    found = store.begin(speaker, Accuracy.NAME, Tunings.NAME)
    known, history = found.read_or_default(Accuracy), found.history
    tunings = [one for one in found.read_or_default(Tunings).latest if one.held_out.words]
    since = max(filter(history.holds, (one.profile_version or 0 for one in tunings)), default=0)
    missed = [word for one in _held(known, found) if one.version > since for word in one.missed]
    for tuning in tunings:
        is_in_use = tuning.profile_version and history.holds(tuning.profile_version)
        for one in tuning.sentences:
            missed += compared(one.text, one.after if is_in_use else one.before).missed
    spellings = {word.casefold(): word for word in missed}
    counts = Counter(spellings[word.casefold()] for word in reversed(missed))
    return Report(known.periods, tunings, counts.most_common(MOST_MISSED))


def _held(known: Accuracy, found: Transaction) -> list[Fix]:
    """The words of a correction that a rollback or a reset has undone are forgotten."""
    return [one if found.history.holds(one.version) else one.with_missed(()) for one in known.fixes]


def _time_of(memo: Memo) -> float:
    return memo.expires / 1000 - limits.MEMO_MINUTES * 60
