"""The second pass over a stream's utterances, each in the context of the ones before it."""

from dataclasses import dataclass, replace

import numpy as np

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.results import AudioWarning
from idiolect_engine.search.cuts import cut_between_words
from idiolect_engine.search.hypothesis import Hypothesis, TimedWord
from idiolect_engine.second_pass.combination import combine
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork
from idiolect_engine.second_pass.disputes import bare_tokens
from idiolect_engine.second_pass.final_text import Setting, final_hypothesis, timed_words
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.sentences import Context, is_unfinished
from idiolect_engine.second_pass.speech_evidence import foreign_language, is_speech, speech_clues
from idiolect_engine.second_pass.spotting import with_listed_words
from idiolect_engine.second_pass.style import ends_sentence, styled
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.written_form.choices import Writing

CONTEXT_SAMPLES = 20 * SAMPLE_RATE  # after a longer silence, an utterance starts afresh
# Whisper mishears the names of marks unless it has just read some. It copies the capitals too.
DICTATION_PROMPT = "Dear Sam comma new paragraph Thank you full stop Is it here question mark new line"


@dataclass(frozen=True)
class Decoded:
    hypothesis: Hypothesis  # has no words for a noise
    frames: int  # that it covers: all, or those before a cut
    warning: AudioWarning | None = None


def _not_english(code: str) -> AudioWarning:
    return AudioWarning(
        "not_english",
        f"The speech does not seem to be English; the likeliest language is {code!r}. "
        "Only English is recognised, and nothing is learned from such speech.",
    )


class SecondPass:
    def __init__(self, nbest: int, writing: Writing) -> None:
        self._nbest, self._writing = nbest, writing
        self._opens = True  # by the marks that were spoken
        self._context, self._context_end = Context(), 0

    def settle(
        self, writer: Writer, segment: Segment, encoded: Encoded | None, first_pass: FirstPass
    ) -> tuple[ConfusionNetwork, list[TimedWord]]:
        """If the audio has no room for the text that the passes settle on, the stack's text stands."""
        if segment.start - self._context_end > CONTEXT_SAMPLES:
            self._context = Context()
        own = first_pass.dictation.own_words
        favoured = own.favoured if own else ()
        proposal = writer.propose(segment.samples, encoded, first_pass.words, self._prompt, favoured)
        network = combine(first_pass, proposal)
        if not (timed := timed_words(network)) and first_pass.words:
            opens = not self._context.is_mid_sentence
            stacks = styled(bare_tokens(first_pass.words), [], opens, proposal.scorer)
            network = combine(first_pass, replace(proposal, best=stacks))
            timed = timed_words(network)
        if own and timed and (spotted := with_listed_words(network, timed[0])) is not network:
            network, timed = (spotted, again) if (again := timed_words(spotted)) else (network, timed)
        return network, timed[0] if timed else []

    @property
    def _prompt(self) -> str:
        if self._writing.punctuation == "spoken":
            return f"{DICTATION_PROMPT} {self._context.text}".strip()
        return self._context.prompt

    def decode(
        self, writer: Writer, segment: Segment, encoded: Encoded | None, first_pass: FirstPass
    ) -> Decoded:
        """Speech past a cut is heard too, as it tells how the words before the cut end."""
        network, words = self.settle(writer, segment, encoded, first_pass)
        frames = len(first_pass.scores)
        end = cut_between_words(words, frames, segment.reach) if segment.reach else frames
        kept = int(np.sum([word.start + word.end < 2 * end for word in words]))
        confidences = [word.confidence for word in words]
        if not kept:
            return Decoded(Hypothesis([], []), end)
        code = foreign_language(network, confidences)
        if not code and not is_speech(speech_clues(network, words, segment.voicing)):
            return Decoded(Hypothesis([], []), end)
        opens = self._opens if self._writing.punctuation == "spoken" else not self._context.is_mid_sentence
        setting = Setting(self._context, self._writing, segment.is_paused, opens)
        hypothesis = final_hypothesis(network, words, kept, self._nbest, setting)
        goes_on = not ends_sentence(hypothesis.tokens[-1].written) and (
            kept < len(words) or is_unfinished(hypothesis.tokens, first_pass.dictation)
        )
        # Whisper is shown its own style: from a speaker's forms and marks it would learn to leave words out.
        text, self._opens = " ".join(token.written for token in hypothesis.tokens), hypothesis.opens_next
        self._context = Context() if code else self._context.followed_by(text, is_mid_sentence=goes_on)
        self._context_end = segment.start + end * FRAME_SAMPLES
        return Decoded(hypothesis, end, _not_english(code) if code else None)
