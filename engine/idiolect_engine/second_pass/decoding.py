"""The second pass: from the first pass's lattice and a writer to an utterance's text."""

from collections.abc import Sequence
from dataclasses import replace

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.languages import NAMES
from idiolect_engine.options import Options
from idiolect_engine.results import AudioWarning
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.final_text import Surroundings, final_wordings
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.passage import Decoded, Passage, Section, cut_of
from idiolect_engine.second_pass.settling import settle
from idiolect_engine.second_pass.speech_evidence import foreign_language, is_agreed, is_speech
from idiolect_engine.second_pass.writer import Listener, Proposal
from idiolect_engine.text.sentences import is_unfinished
from idiolect_engine.text.style import ends_sentence

# Whisper mishears the names of marks unless it has just read some. It copies the capitals too.
DICTATION_PROMPT = "Dear Sam comma new paragraph Thank you full stop Is it here question mark new line"
# Where speech is cut off, Whisper is apt to write no marks at all, unless it has just read some.
CUT_OFF_PROMPT = "Well, that is how it was. And so, after all, we went on."


def decode(
    listener: Listener, first_pass: FirstPass, segment: Segment, passage: Passage, options: Options
) -> Decoded:
    """Speech past a cut is heard too, as it tells how the words before the cut end."""

    def propose(heard: Sequence[str], favoured: Sequence[str]) -> Proposal:
        return listener.propose(heard, _prompt(passage, segment, options), favoured, passage.begun)

    network, words = settle(first_pass, propose, passage.preceding.is_mid_sentence)
    end, kept, cuts_word = cut_of(words, len(first_pass.scores), segment)
    section, doubt = passage.section, network.proposal.doubt

    language = foreign_language(network, [word.confidence for word in words]) if kept else ""
    is_known_speech = language or is_agreed(network) or (section and section.has_words_after)
    if not kept or not (
        is_known_speech
        or is_speech(first_pass.fitted, network.proposal, words, network.first_pass.frames, segment.voicing)
    ):
        return Decoded(Hypothesis([], []), end, passage.without_text(segment, end), doubt, cuts_word)

    around = Surroundings(
        passage.preceding, options, segment.is_paused, passage.before.starts_sentence(options)
    )
    around = replace(around, earlier=section.wordings) if section else around
    hypothesis, wordings = final_wordings(network, words, kept, around)

    goes_on = not ends_sentence(hypothesis.tokens[-1].written) and (
        kept < len(words) or is_unfinished(hypothesis.tokens, first_pass.dictation.usage)
    )
    after = passage.with_text(
        segment, end, hypothesis, goes_on, Section(passage.before, wordings, kept < len(words))
    )
    if not language:
        return Decoded(hypothesis, end, after, doubt, cuts_word)
    after = replace(after, preceding=replace(after.preceding, text="", is_mid_sentence=False))
    return Decoded(hypothesis, end, after, doubt, cuts_word, _not_english(language))


def _prompt(passage: Passage, segment: Segment, options: Options) -> str:
    if options.punctuation == "spoken":
        return f"{DICTATION_PROMPT} {passage.before.text}".strip()
    return passage.before.prompt or (CUT_OFF_PROMPT if segment.reach or passage.section else "")


def _not_english(code: str) -> AudioWarning:
    return AudioWarning(
        "not_english",
        f"The speech seems to be {NAMES[code]}, but was written as English, and nothing is learned from it. "
        f"Ask for it with --language {code} in a command, or language={code} in a request. Or give auto.",
    )
