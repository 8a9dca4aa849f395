"""Learns how a speaker says their own words, from speech whose text is known."""

from collections.abc import Callable, Iterator, Sequence

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.phones import PHONES
from idiolect_engine.lexicon.sounds import likeness, pronunciations_of, sound_of
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.pronunciation import heard_pronunciation
from idiolect_engine.text.line import key_of
from idiolect_engine.text.spelling import Spelling
from idiolect_engine.text.token import Token, without_punctuation
from idiolect_engine.text.vocabulary import MOST_WORD_CHARACTERS, WordSample
from idiolect_engine.units import Floats

FEWEST_PHONES = 3  # fewer would be heard everywhere
LEAST_LIKENESS = 0.25  # to the spelling or to what we wrote; else the alignment has probably slipped
MOST_WORDS = 40  # of one recording


def bare_text(token: Token) -> str:
    """Without quotes, dashes or a possessive."""
    text = without_punctuation(token.written.replace("’", "'").strip("'-–— "))
    return text.removesuffix("'s").strip("'")


def word_samples(
    scores: Floats,
    tokens: Sequence[Token],
    alignment: Alignment,
    wanted: Sequence[tuple[int, str]],
    spelling: Spelling,
    tying: StateTying,
    misheard: Callable[[int], Sequence[Token]] = lambda place: (),
) -> Iterator[WordSample]:
    """For each `wanted` place among the tokens, with its text. `misheard` gives what we wrote there."""
    for place, text in wanted[:MOST_WORDS]:
        own = [at for at, (arc, _) in enumerate(alignment.words) if arc.token == place]
        said = [alignment.words[at][0].word for at in own]
        before, after = alignment.words[max(own[0] - 1, 0) : own[0]], alignment.words[own[-1] + 1 :][:1]
        window = scores[before[0][1].start if before else 0 : after[0][1].end if after else None]
        wrong = misheard(place)
        guesses = pronunciations_of(said, spelling)
        guesses += (
            pronunciations_of([word for token in wrong for word in token.readings[0]], spelling)
            if wrong
            else []
        )
        left, right = ([arc.word for arc, _ in side] for side in (before, after))
        phones = heard_pronunciation(window, left, right, guesses, spelling, tying) or ()
        if (
            len(phones) < FEWEST_PHONES
            or likeness([sound_of(phones)], map(sound_of, guesses)) < LEAST_LIKENESS
        ):
            phones = guesses[0]
        ours = " ".join(without_punctuation(token.written) for token in wrong)
        if without_punctuation(tokens[place].written).replace("’", "'").endswith("'s"):
            phones = phones[:-1] if PHONES[phones[-1]] in ("S", "Z") and len(phones) > 1 else phones
            ours = ours.removesuffix("s").removesuffix("'")
        if max(len(phones), len(ours), len(text)) <= MOST_WORD_CHARACTERS:
            yield WordSample(text, " ".join(PHONES[phone] for phone in phones), ours if key_of(ours) else "")
