"""A speaker who corrects every line: how often the same thing has to be corrected again, and at what cost."""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain, product

from benchmarks import intervals
from benchmarks.clips import Clip, read_clips
from benchmarks.contacts import contact_names, long_list
from benchmarks.correcting import (
    Corrector,
    missed_words,
    names_in,
    plain_words,
    shared_out,
    speakers_with_names,
    text_of,
)
from benchmarks.data import dev_speakers, first_seconds
from benchmarks.form_pairs import Pair, form_pairs
from benchmarks.ledger import Ledger
from benchmarks.letters import dictated, letters, marks_of
from benchmarks.options import parse
from benchmarks.synthesis import VOICES, speak
from idiolect_engine import Form, ListedWord, Profile, Recogniser, read_audio
from idiolect_engine.manifest import Row
from idiolect_engine.scoring import tally, total
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.vocabulary import MOST_WORDS

TABLES = ("forms", "names", "listed", "elsewhere", "letters", "cost")
LISTED_SECONDS = 400  # of each speaker
NAMES = 1500
CORRECTIONS = 200
ENTRIES = 2000
COST_CLIPS = 120


def _share(right: int, count: int) -> str:
    return f"{right} of {count} ({right / max(count, 1):.0%})"


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.recogniser = options, Recogniser("base")
        self.dictation = self.recogniser._shared.dictation

    def _ledger(self, name: str) -> Ledger:
        return Ledger(self.options.work, f"corrections {name}")

    def _corrector(self) -> Corrector:
        return Corrector(self.recogniser, self.recogniser.new_profile())

    def _form_trial(self, pair: Pair, voice: str) -> list[str]:
        """Our text of the first sentence; and of the next, without and with the correction."""
        corrector, later = self._corrector(), speak(pair.next.said, voice)
        finals = corrector.hear(speak(pair.corrected.said, voice))
        corrector.correct(finals, pair.corrected.written)
        texts = [text_of(self.recogniser, later, profile) for profile in (None, corrector.profile)]
        return [joined_text(final.text for final in finals), *texts]

    def forms(self) -> None:
        """A form that we wrote rightly at first needs no correction, and does not count."""
        ledger, counts = self._ledger("forms"), dict[str, Counter[str]]()
        for pair, voice in product(form_pairs(self.options.half), VOICES):
            first, plain, taught = ledger.get(f"{voice}/{pair}", partial(self._form_trial, pair, voice))
            is_guard = pair.kind == "guard"
            if pair.next.is_in(plain) if is_guard else not pair.corrected.is_in(first):
                for kind in (pair.kind, *([] if is_guard else ["all forms"])):
                    own = counts.setdefault(kind, Counter())
                    own.update(trials=1, before=pair.next.is_in(plain), after=pair.next.is_in(taught))
                    own[str(pair)] = 1
        rows = [
            [kind, len(own) - 3, own["before"], _share(own["after"], own["trials"])]
            for kind, own in counts.items()
        ]
        header = ["Kind", "Forms", "Right with no correction", "Right after one"]
        intervals.print_table("A corrected form, in the next sentence, in two voices", header, rows)

    def _lines(self, rows: list[Row], corrects: bool) -> list[list[str]]:
        """The reference and our text of each line."""
        corrector, lines = self._corrector(), []
        for row in rows:
            samples = read_audio(row.path)
            if not corrects:
                lines.append([row.text, text_of(self.recogniser, samples)])
            elif len(rows) == 1:
                lines += corrector.follow(samples, row.text)
            else:
                finals = corrector.hear(samples)
                lines.append([row.text, joined_text(final.text for final in finals)])
                corrector.correct(finals, row.text)
        return lines

    def names(self) -> None:
        ledger, rows = self._ledger("names"), []
        for title, corrects in (("No corrections", False), ("Every line corrected", True)):
            counts, tallies, repeats = Counter[str](), [], 0
            for name, own in speakers_with_names(self.options.speech, self.options.half):
                lines = ledger.get(f"{title}/{name}", partial(self._lines, own, corrects))
                if len(lines) == 1:  # in the lines of the corrected run, so that the two can be compared
                    references = [
                        line[0]
                        for line in ledger.get(
                            f"Every line corrected/{name}", partial(self._lines, own, True)
                        )
                    ]
                    lines = list(zip(references, shared_out(lines[0][1], references), strict=True))
                tallies += [tally(*line) for line in lines]
                counts += self._name_counts(lines)
                repeats += sum(_repeated_errors(lines))
            shares = [_share(counts[f"{when} right"], counts[when]) for when in ("next", "later")]
            rows.append([title, *shares, repeats, intervals.wer(tallies)])
        header = ["", "Right the next time", "Right every later time", "Errors that repeat", "WER"]
        intervals.print_table("Names, once missed", header, rows)

    def _name_counts(self, lines: list[list[str]]) -> Counter[str]:
        counts, missed, tried = Counter[str](), set[str](), set[str]()
        for reference, text in lines:
            written = Counter(plain_words(text))
            for name, count in names_in(reference, self.dictation).items():
                right = min(count, written[name])
                for when in ("later", "next")[: (name in missed) + (name in missed - tried)]:
                    counts.update({when: count, f"{when} right": right})
                tried |= missed & {name}
                missed |= {name} if right < count else set()
        return counts

    def _listed_trial(self, rows: list[Row]) -> list[list[str]]:
        recordings = [read_audio(row.path) for row in rows]
        plain = [text_of(self.recogniser, samples) for samples in recordings]
        missed = (missed_words(row.text, text, self.dictation) for row, text in zip(rows, plain, strict=True))
        profile = self.recogniser.new_profile().with_words(map(ListedWord, sorted(set(chain(*missed)))))
        return [
            [row.text, text, text_of(self.recogniser, samples, profile)]
            for row, text, samples in zip(rows, plain, recordings, strict=True)
        ]

    def listed(self) -> None:
        """Each speaker's list has the rare words that their finals missed, with no `sounds_like`."""
        ledger, rows = self._ledger("listed"), []
        for corpus in ("librispeech-other", "voxforge", "commonvoice"):
            missed, still, before, after = 0, 0, [], []
            for name, own in dev_speakers(self.options.speech, corpus, self.options.half).items():
                trial = partial(self._listed_trial, first_seconds(own, LISTED_SECONDS))
                for reference, plain, listed in ledger.get(name, trial):
                    lost = missed_words(reference, plain, self.dictation)
                    missed += lost.total()
                    still += (missed_words(reference, listed, self.dictation) & lost).total()
                    if not lost:
                        before.append(tally(reference, plain))
                        after.append(tally(reference, listed))
            rates = [f"{100 * total(own).rate:.2f}" for own in (before, after)]
            rows.append([f"`{corpus}`", _share(missed - still, missed), *rates])
        header = ["Corpus", "Right once listed", "WER of the other utterances", "With the list"]
        intervals.print_table("Missed words", header, rows)

    @cached_property
    def _read_speech(self) -> list[Clip]:
        return read_clips(self.options.speech, self.options.half)

    def _with_names(self, count: int) -> Profile:
        return self.recogniser.new_profile().with_words(
            map(ListedWord, contact_names(self.options.half, count))
        )

    @cached_property
    def _much_corrected(self) -> Profile:
        """What the corrections teach, but for the voices. Half of them are of real speech."""
        corrector, speakers = self._corrector(), speakers_with_names(self.options.speech, self.options.half)
        real = ((read_audio(row.path), row.text) for _, rows in speakers for row in rows)
        pairs = form_pairs(self.options.half)
        synthesised = (
            (speak(pair.corrected.said), pair.corrected.written) for pair in pairs if pair.kind != "guard"
        )
        for lines, most in ((synthesised, CORRECTIONS // 2), (real, CORRECTIONS)):
            while corrector.corrections < most and (line := next(lines, None)):
                corrector.correct(corrector.hear(line[0]), line[1])
        return replace(self.recogniser.new_profile(), vocabulary=corrector.profile.vocabulary)

    def elsewhere(self) -> None:
        ledger, tallies = self._ledger("elsewhere"), {}
        profiles: dict[str, Callable[[], Profile | None]] = {
            "No profile": lambda: None,
            f"{NAMES:,} listed names": cache(partial(self._with_names, NAMES)),
            f"{CORRECTIONS} corrections": lambda: self._much_corrected,
        }
        for title, profile in profiles.items():
            texts = (
                ledger.get(f"{title}/{clip.id}", partial(self._text, clip, profile))
                for clip in self._read_speech
            )
            tallies[title] = [
                tally(clip.text, text) for clip, text in zip(self._read_speech, texts, strict=True)
            ]
        base = tallies["No profile"]
        rows = [
            [title, f"{100 * total(own).rate:.2f}", intervals.error_ratio(base, own)]
            for title, own in tallies.items()
        ]
        intervals.print_table(f"Read speech, {total(base).words:,} words", ["Profile", "WER", "Ratio"], rows)

    def _text(self, clip: Clip, profile: Callable[[], Profile | None]) -> str:
        return text_of(self.recogniser, clip.samples, profile())

    def _letter_trial(self, letter: str, voice: int, has_pauses: bool) -> str:
        return text_of(self.recogniser, dictated(letter, voice, has_pauses), punctuation="spoken")

    def letters(self) -> None:
        ledger, rows, written = self._ledger("letters"), [], letters(self.options.half)
        for (voice, name), has_pauses in product(enumerate(VOICES), (True, False)):
            texts = [
                ledger.get(f"{name}/{has_pauses}/{own}", partial(self._letter_trial, own, voice, has_pauses))
                for own in written
            ]
            right = sum(
                marks_of(text) == marks_of(letter) for text, letter in zip(texts, written, strict=True)
            )
            rate = total(map(tally, written, texts)).rate
            rows.append(
                [
                    name,
                    "With pauses" if has_pauses else "In one breath",
                    f"{right} of {len(written)}",
                    f"{100 * rate:.1f}",
                ]
            )
        intervals.print_table("Dictated letters", ["Voice", "Read", "Every mark right", "WER"], rows)

    def cost(self) -> None:
        """Each clip is heard with and without the entries in turn, so that both meet the same machine."""
        names = contact_names(self.options.half, ENTRIES)
        forms = [Form(f"insert {name}", f"{name}, Esq.") for name in names[NAMES:]]
        terms = long_list(MOST_WORDS)
        profiles = {
            "no entries": self.recogniser.new_profile(),
            f"{ENTRIES:,} entries": self._with_names(NAMES).with_forms(forms),
            f"{len(terms):,} terms": self.recogniser.new_profile().with_words(map(ListedWord, terms)),
        }
        chosen = self._read_speech[:: max(len(self._read_speech) // COST_CLIPS, 1)]
        firsts, seconds = {}, dict.fromkeys(profiles, 0.0)
        tallies = defaultdict(list)
        for clip, (title, profile) in product([chosen[0], *chosen], profiles.items()):
            started = time.process_time()
            text = text_of(self.recogniser, clip.samples, profile)
            if title not in firsts:
                firsts[title] = time.process_time() - started
            else:
                seconds[title] += time.process_time() - started
                tallies[title].append(tally(clip.text, text))
        rows = [
            [
                title,
                f"{own / seconds['no entries']:.2f}",
                f"{firsts[title]:.1f}",
                f"{100 * total(tallies[title]).rate:.2f}",
            ]
            for title, own in seconds.items()
        ]
        intervals.print_table("Cost", ["Profile", "CPU of a final", "CPU s of the first", "WER"], rows)


def _repeated_errors(lines: list[list[str]]) -> Iterator[int]:
    """For each line, its missed words that were also missed in an earlier one. Short words are left out."""
    missed: set[str] = set()
    for reference, text in lines:
        gone = Counter(plain_words(reference)) - Counter(plain_words(text))
        yield sum(count for word, count in gone.items() if word in missed and len(word) > 3)
        missed |= gone.keys()


def main() -> None:
    options = parse(__doc__, TABLES)
    benchmark = Benchmark(options)
    for table in options.only:
        getattr(benchmark, table)()


if __name__ == "__main__":
    main()
