"""Bánhalmi and Kocsor's experiment on our data: MAP with the duration penalty and with each filter."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.intervals import print_table, relative_cut
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from benchmarks.speakers import Speaker, enrolled, first_pass_errors, load_speakers, voice_only
from idiolect_engine.adaptation.filters import FILTERS
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.teacher import NOT_LEARNED, Teacher
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.papers.techniques.one_class import OneClass
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.scoring import total
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.english.spoken import spoken_tokens
from training.faults import faulty_segments, with_wrong_words

Spoiler = Callable[[Speaker], list[str]]
WRONG_SENTENCE_EVERY = 4


def true_text(speaker: Speaker) -> list[str]:
    return [encoded.row.text for encoded in speaker.enrolment]


def wrong_words(speaker: Speaker) -> list[str]:
    rng, vocabulary = np.random.default_rng(0), " ".join(true_text(speaker)).split()
    return [with_wrong_words(text, vocabulary, rng) for text in true_text(speaker)]


def wrong_sentences(speaker: Speaker) -> list[str]:
    texts = true_text(speaker)
    return [texts[index - (index % WRONG_SENTENCE_EVERY == 1)] for index in range(len(texts))]


def filtering_teachers(shared: SharedModels) -> dict[str, Teacher]:
    """Each filter alone, and all together. The one-class filter too, if the model has it."""
    model, lexicon = shared.model, shared.lexicon
    alone = {f"{name} filter": Teacher(model, lexicon, filters=(name,)) for name in FILTERS}
    together = {"all three": Teacher(model, lexicon)}
    if "one-class.threshold" in model.extras:
        with_it = partial(OneClass("one-class", model, threads=1).teacher, mixtures_for=shared.mixtures_for)
        alone["one-class filter"] = with_it(Teacher(model, lexicon, filters=()))
        together["all four"] = with_it(Teacher(model, lexicon))
    return alone | together


def adaptation_table(shared: SharedModels, speakers: list[Speaker], ledger: Ledger) -> None:
    teachers = {
        "Plain MAP": Teacher(shared.model, shared.lexicon, duration_penalty=0.0, filters=()),
        "With the duration penalty": Teacher(shared.model, shared.lexicon, filters=()),
        **{f"Penalty and {name}": teacher for name, teacher in filtering_teachers(shared).items()},
    }
    spoilers: dict[str, Spoiler] = {"True text": true_text, "A quarter of the words wrong": wrong_words}

    def taught(teacher: Teacher, spoil: Spoiler, speaker: Speaker) -> Profile:
        return voice_only(enrolled(shared, speaker, teacher, spoil(speaker)))

    base = first_pass_errors(shared, speakers, ledger, "none", lambda _: None)
    rows = [["No profile", *[f"{100 * total(base).rate:.1f}"] * len(spoilers)]]
    for name, teacher in teachers.items():
        rows.append([name])
        for text, spoil in spoilers.items():
            errors = first_pass_errors(
                shared, speakers, ledger, f"{name}, {text}", partial(taught, teacher, spoil)
            )
            rows[-1].append(f"{100 * total(errors).rate:.1f}, cut {relative_cut(base, errors)}")
    print_table("First-pass WER, %, after 5 minutes, with `map`", ["", *spoilers], rows)


def catch_table(shared: SharedModels, speakers: list[Speaker]) -> None:
    mixtures, teacher = shared.model.mixtures, Teacher(shared.model, shared.lexicon)
    filters = filtering_teachers(shared)
    rows: list[list[str]] = [[name.removesuffix(" filter")] for name in filters]
    header = ["Filter"]
    for title, spoil in (
        ("Good, true text", true_text),
        ("Faulty, wrong words", wrong_words),
        ("Faulty, wrong sentences", wrong_sentences),
    ):
        rejected, count = np.zeros(len(filters), int), 0
        for speaker in speakers:
            for encoded, text in zip(speaker.enrolment, spoil(speaker), strict=True):
                scores = mixtures.state_scores(encoded.whole)
                truth, found = (
                    teacher.align(scores, spoken_tokens(each)) for each in (encoded.row.text, text)
                )
                if truth and found:
                    counted = (found.phones != SILENCE) & (
                        spoil is true_text or faulty_segments(found, truth)
                    )
                    count += counted.sum()
                    for index, filtering in enumerate(filters.values()):
                        gaussians, _ = filtering.select(encoded.whole, found, mixtures)
                        rejected[index] += (gaussians[found.boundaries[:-1]][counted] == NOT_LEARNED).sum()
        header.append(f"{title} ({count})")
        for row, own in zip(rows, rejected, strict=True):
            row.append(f"{own} ({100 * own / count:.1f}%)")
    print_table("Segments rejected", header, rows)


def main() -> None:
    options = parse(__doc__, ["gains", "rejections"])
    shared = load_models("base", second_pass=False, threads=1, method="map")
    work = options.work / shared.model.id
    speakers = load_speakers(shared, options.speech, options.half, work)
    if "gains" in options.only:
        adaptation_table(shared, speakers, Ledger(work, "first pass"))
    if "rejections" in options.only:
        catch_table(shared, speakers)


if __name__ == "__main__":
    main()
