"""The words that a correction adds to the list, and what it shows of how they are said."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.language_model.usage import RARE_LOG_PROBABILITY
from idiolect_engine.search.alignment import Alignment, align
from idiolect_engine.teaching.word_samples import bare_text, word_samples
from idiolect_engine.text.fitting import OWN_WORD_FREQUENCY
from idiolect_engine.text.forms.differences import Difference
from idiolect_engine.text.forms.rules import said_key
from idiolect_engine.text.forms.scopes import OWN_HOMOPHONE_UNDER
from idiolect_engine.text.line import Line, key_of
from idiolect_engine.text.token import Token
from idiolect_engine.text.vocabulary import MOST_WORD_CHARACTERS, ListedWord, WordSample
from idiolect_engine.units import Floats


def corrected_words(
    adapted: AdaptedModels,
    ours: Line,
    theirs: Line,
    found: Sequence[Difference],
    scores: Floats,
    alignment: Alignment,
) -> tuple[tuple[ListedWord, ...], tuple[WordSample, ...]]:
    """`alignment` is of their tokens. `found` is where they only write our words in another way."""
    keys = [[key_of(bare_text(token)) for token in line.tokens] for line in (ours, theirs)]
    blocks = SequenceMatcher(None, keys[0], keys[1], autojunk=False).get_matching_blocks()
    shared = {b + step for _, b, size in blocks for step in range(size)}
    restyled = {at: own for own in found for at in own.theirs}
    listed = {key_of(word.text): word.text for word in adapted.profile.words}
    is_shouted = (
        all(token.written.upper() == token.written for token in theirs.tokens) and len(theirs.tokens) > 1
    )
    judge, new, missed = adapted.judge, {}, []
    for at, token in enumerate(theirs.tokens):
        text, key = bare_text(token), keys[1][at]
        is_opener = theirs.opens(at) and text.istitle() and judge.usual_case(text.lower()) == "lower"
        text = text.lower() if is_shouted or is_opener else text
        is_form = at in restyled and (restyled[at].is_abbreviation or not _is_own_sound(theirs, at))
        # Listed, "flour" would take the place of every "flower".
        is_form |= (
            at in restyled
            and text.islower()
            and judge.frequency(theirs.said(at, at + 1)) > OWN_HOMOPHONE_UNDER
        )
        if at in shared or is_form or " " in text:
            continue
        if key not in listed and _is_worth_listing(text, theirs, at, adapted):
            listed[key] = new[key] = text
        if key in listed and (at not in restyled or token.readings[0][0] not in adapted.spelling):
            missed.append((at, listed[key]))
    tying = adapted.shared.model.tying
    our_times = align(scores, ours.tokens, adapted.spelling, tying) if missed and ours.tokens else None

    def misheard(place: int) -> list[Token]:
        spans = [span for arc, span in alignment.words if arc.token == place]
        within = (
            arc.token
            for arc, span in (our_times.words if our_times else ())
            if 2 * spans[0].start <= span.start + span.end < 2 * spans[-1].end
        )
        return [ours.tokens[at] for at in dict.fromkeys(within)]

    samples = word_samples(scores, theirs.tokens, alignment, missed, adapted.spelling, tying, misheard)
    return tuple(map(ListedWord, new.values())), tuple(samples)


def _is_own_sound(line: Line, at: int) -> bool:
    """Whether a token is read as it is spelled, as "mg" and "support@example.org" are not."""
    said = line.said(at, at + 1)
    return len(said) == 1 and said_key(said) == key_of(line.words[at].text)


def _is_worth_listing(text: str, line: Line, at: int, adapted: AdaptedModels) -> bool:
    """Rare words, and names. Common words are left to the speaker's language model."""
    frequency = adapted.judge.frequency([word.removesuffix("'s") for word in line.said(at, at + 1)])
    is_name = text.istitle() and not line.opens(at) and frequency < OWN_WORD_FREQUENCY
    is_rare = frequency < RARE_LOG_PROBABILITY
    return (is_rare or is_name) and len(text) <= MOST_WORD_CHARACTERS and any(map(str.isalpha, text))
