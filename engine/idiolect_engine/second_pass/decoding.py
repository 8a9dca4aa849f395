"""The second pass over a stream's utterances, each in the context of the ones before it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.results import AudioWarning
from idiolect_engine.search.cuts import cut_between_words
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.combination import combine
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, chosen_tokens
from idiolect_engine.second_pass.final_text import Surroundings, Wording, final_wordings, timed_words
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.hearing import Settled, as_heard, favoured_places
from idiolect_engine.second_pass.speech_evidence import foreign_language, is_agreed, is_speech, speech_clues
from idiolect_engine.second_pass.spotting import with_listed_words
from idiolect_engine.second_pass.writer import Proposal, Writer
from idiolect_engine.text.choices import Writing
from idiolect_engine.text.sentences import Context, is_unfinished
from idiolect_engine.text.style import ends_sentence, styled
from idiolect_engine.text.token import Token, bare_tokens, text_of
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE
from idiolect_engine.whisper.encoder import Encoded

CONTEXT_SAMPLES = 20 * SAMPLE_RATE  # after a longer silence, an utterance starts afresh
CLEARANCE_FRAMES = 2  # between a lull and the words on either side
# Whisper mishears the names of marks unless it has just read some. It copies the capitals too.
DICTATION_PROMPT = "Dear Sam comma new paragraph Thank you full stop Is it here question mark new line"
# Where speech is cut off, Whisper is apt to write no marks at all, unless it has just read some.
CUT_OFF_PROMPT = "Well, that is how it was. And so, after all, we went on."


@dataclass(frozen=True)
class Decoded:
    hypothesis: Hypothesis  # has no words for a noise
    frames: int  # that it covers: all, or those before a cut
    warning: AudioWarning | None = None
    cuts_word: bool = False  # there was no gap to cut in, as within a long number
    doubt: float = 0.0  # the writer's


def _not_english(code: str) -> AudioWarning:
    return AudioWarning(
        "not_english",
        f"The speech does not seem to be English; the likeliest language is {code!r}. "
        "Only English is recognised, and nothing is learned from such speech.",
    )


def _cut(words: Sequence[Token], frames: int, segment: Segment) -> int:
    """In the widest gap. A lull in that gap was known before the words, so work can have begun from it."""
    cut, lull = cut_between_words(words, frames, segment.reach), frames - segment.lull
    first, last = min(cut, lull - CLEARANCE_FRAMES), max(cut, lull + CLEARANCE_FRAMES)
    return cut if not segment.lull or any(word.start < last and word.end > first for word in words) else lull


@dataclass(frozen=True)
class Section:
    """What a long utterance's sections so far leave to its next."""

    context: Context  # before the first of them
    opens: bool
    wordings: Sequence[Wording]  # in frames from the cut, so at negative times
    has_words_after: bool


def _moved(wordings: Sequence[Wording], frames: int) -> list[Wording]:
    return [
        Wording(share, [replace(word, start=word.start + frames, end=word.end + frames) for word in words])
        for share, words in wordings
    ]


def _retimed(changed: ConfusionNetwork, settled: Settled) -> Settled:
    """The changed network with its words, unless the audio has no room for them."""
    timed = changed is not settled.network and timed_words(changed)
    return Settled(changed, timed[0]) if timed else settled


class Preceding(NamedTuple):
    """All that an utterance's text takes from those before it."""

    text: str = ""
    is_mid_sentence: bool = False
    opens: bool = True  # by the marks that were spoken
    end: int = 0  # samples of the stream


class SecondPass:
    def __init__(self, nbest: int, writing: Writing, preceding: Preceding | None = None) -> None:
        self._nbest, self._writing = nbest, writing
        text, is_mid_sentence, self._opens, self._context_end = preceding or Preceding()
        self._context = Context(text, is_mid_sentence)
        self._section: Section | None = None

    @property
    def preceding(self) -> Preceding:
        return Preceding(self._context.text, self._context.is_mid_sentence, self._opens, self._context_end)

    @property
    def opens(self) -> bool:
        """Whether the next words start a sentence."""
        return self._opens if self._writing.punctuation == "spoken" else not self._context.is_mid_sentence

    def settle(
        self, writer: Writer, segment: Segment, encoded: Encoded | None, first_pass: FirstPass
    ) -> Settled:
        if segment.start - self._context_end > CONTEXT_SAMPLES:
            self._context = Context()
        own, prompt = first_pass.dictation.own_words, self._prompt(segment)
        begun = text_of(self._section.wordings[0].words) if self._section else ""

        def propose(heard: FirstPass, favoured: Sequence[str] = ()) -> Proposal:
            return writer.propose(segment.samples, encoded, heard.words, prompt, favoured, begun)

        proposal = propose(first_pass, own.favoured if own else ())
        settled = self._combined(first_pass.with_room_for(proposal.best), proposal)
        if own and settled.words:
            settled = _retimed(with_listed_words(*settled), settled)
        if own and favoured_places(settled, own):
            plain = settled.network.first_pass.without_list()
            witness = self._combined(plain, propose(plain) if own.favoured else proposal)
            network, changed = as_heard(settled, witness, own)
            settled = _retimed(network, settled)
            for at, token in enumerate(chosen_tokens(settled.network)):
                if id(token) in changed:
                    settled.words[at] = replace(
                        settled.words[at], changed_by="list", heard=changed[id(token)]
                    )
        stretch = settled.network.first_pass.stretch
        words = [
            replace(word, start=word.start // stretch, end=word.end // stretch) for word in settled.words
        ]
        return Settled(settled.network, words)

    def _combined(self, first_pass: FirstPass, proposal: Proposal) -> Settled:
        """If the audio has no room for the text that the passes settle on, the stack's text stands."""
        network = combine(first_pass, proposal)
        if not (timed := timed_words(network)) and first_pass.words:
            stacks = styled(
                bare_tokens(first_pass.words), [], not self._context.is_mid_sentence, proposal.scorer
            )
            network = combine(first_pass, replace(proposal, best=stacks))
            timed = timed_words(network)
        return Settled(network, timed[0] if timed else [])

    def _prompt(self, segment: Segment) -> str:
        context = self._section.context if self._section else self._context
        if self._writing.punctuation == "spoken":
            return f"{DICTATION_PROMPT} {context.text}".strip()
        return context.prompt or (CUT_OFF_PROMPT if segment.reach or self._section else "")

    def decode(
        self, writer: Writer, segment: Segment, encoded: Encoded | None, first_pass: FirstPass
    ) -> Decoded:
        """Speech past a cut is heard too, as it tells how the words before the cut end.

        After a section, the hypothesis has its words too, at negative times.
        """
        network, words = self.settle(writer, segment, encoded, first_pass)
        frames = len(first_pass.scores)
        end = _cut(words, frames, segment) if segment.reach else frames
        kept = int(np.sum([word.start + word.end < 2 * end for word in words]))
        section, cuts_word = self._section, any(word.start < end < word.end for word in words)
        code = foreign_language(network, [word.confidence for word in words]) if kept else ""
        is_known_speech = code or is_agreed(network) or (section and section.has_words_after)
        if not kept or not (is_known_speech or is_speech(speech_clues(network, words, segment.voicing))):
            return replace(
                self._without_words(segment, end), cuts_word=cuts_word, doubt=network.proposal.doubt
            )
        around = Surroundings(self._context, self._writing, segment.is_paused, self.opens)
        if section:
            around = replace(around, opens=section.opens, earlier=section.wordings)
        hypothesis, wordings = final_wordings(network, words, kept, self._nbest, around)
        goes_on = not ends_sentence(hypothesis.tokens[-1].written) and (
            kept < len(words) or is_unfinished(hypothesis.tokens, first_pass.dictation.usage)
        )
        # Whisper is shown its own style: from a speaker's forms and marks it would learn to leave words out.
        text, self._opens = " ".join(token.written for token in hypothesis.tokens), hypothesis.opens_next
        before = section.context if section else self._context
        self._context = Context() if code else before.followed_by(text, is_mid_sentence=goes_on)
        self._context_end = segment.start + end * FRAME_SAMPLES
        self._section = None
        if segment.is_section:
            self._section = Section(before, around.opens, _moved(wordings, -end), kept < len(words))
        return Decoded(
            hypothesis, end, _not_english(code) if code else None, cuts_word, network.proposal.doubt
        )

    def _without_words(self, segment: Segment, end: int) -> Decoded:
        section, self._section = self._section, None
        if section and segment.is_section:
            self._section = replace(section, wordings=_moved(section.wordings, -end), has_words_after=False)
        return Decoded(Hypothesis([], []), end)
