"""The second pass over a stream's utterances, each in the context of the ones before it."""

from dataclasses import dataclass, replace

import numpy as np

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.recognition.cuts import cut_between_words
from idiolect_engine.recognition.listener import Listener
from idiolect_engine.recognition.transcript import TimedWord, Transcript
from idiolect_engine.results import AudioWarning
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.second_pass.disputes import bare_tokens
from idiolect_engine.second_pass.joint import Hearing
from idiolect_engine.second_pass.sentences import Context, is_unfinished
from idiolect_engine.second_pass.speech_evidence import foreign_language, is_speech, speech_clues
from idiolect_engine.second_pass.style import ends_sentence, styled
from idiolect_engine.second_pass.verdict import Setting, timed_words, verdict
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Floats
from idiolect_engine.whisper.encoder import MAX_UTTERANCE_FRAMES, Encoded
from idiolect_engine.written_form.rewriting import Numbers

# Silence around tightly cut speech. Whisper mishears a word that starts with the audio.
LEAD_FRAMES = 15
TAIL_FRAMES = 5
CONTEXT_SAMPLES = 20 * SAMPLE_RATE  # after a longer silence, an utterance starts afresh


@dataclass(frozen=True)
class Decoded:
    transcript: Transcript  # has no words for a noise
    frames: int  # that it covers: all, or those before a cut
    warning: AudioWarning | None = None


def with_silence(segment: Segment) -> tuple[Segment, int, int]:
    """The padded segment, and the frames that were added before and after."""
    room = MAX_UTTERANCE_FRAMES - len(segment.samples) // FRAME_SAMPLES - TAIL_FRAMES
    lead = min(max(LEAD_FRAMES - segment.lead // FRAME_SAMPLES, 0), room)
    tail = 0 if segment.is_paused or segment.reach else TAIL_FRAMES
    samples = np.pad(segment.samples, (lead * FRAME_SAMPLES, tail * FRAME_SAMPLES))
    return replace(segment, samples=samples), lead, tail


def _not_english(code: str) -> AudioWarning:
    return AudioWarning(
        "not_english",
        f"The speech does not seem to be English; the likeliest language is {code!r}. "
        "Only English is recognised, and nothing is learned from such speech.",
    )


class FinalPass:
    def __init__(self, listener: Listener, nbest: int, numbers: Numbers) -> None:
        self._listener, self._nbest, self._numbers = listener, nbest, numbers
        self._context, self._context_end = Context(), 0

    def hear(
        self, segment: Segment, encoded: Encoded | None, scores: Floats, lattice: Lattice
    ) -> tuple[Hearing, list[TimedWord]]:
        """If the audio has no room for the text that the passes settle on, the stack's text stands."""
        dictation = self._listener.dictation
        if segment.start - self._context_end > CONTEXT_SAMPLES:
            self._context = Context()
        heard = dictation.spell(lattice.best().words)
        writer = self._listener.parts.writer(segment.samples, encoded, self._context.prompt)
        writer.propose(heard)
        if writer.is_lost(heard):
            careful = self._listener.parts.careful_writer(segment.samples)
            careful.propose(heard)
            writer = min(writer, careful, key=lambda own: (own.is_lost(heard), own.doubt))
        hearing = Hearing(writer, dictation, scores, lattice)
        if not (timed := timed_words(hearing)) and heard:
            writer.best = styled(bare_tokens(heard), [], not self._context.is_mid_sentence, writer)
            hearing = Hearing(writer, dictation, scores, lattice)
            timed = timed_words(hearing)
        return hearing, timed[0] if timed else []

    def decode(self, segment: Segment, encoded: Encoded | None, scores: Floats, lattice: Lattice) -> Decoded:
        """Speech past a cut is heard too, as it tells how the words before the cut end."""
        hearing, words = self.hear(segment, encoded, scores, lattice)
        end = cut_between_words(words, len(scores), segment.reach) if segment.reach else len(scores)
        kept = int(np.sum([word.start + word.end < 2 * end for word in words]))
        confidences = [word.confidence for word in words]
        if not kept:
            return Decoded(Transcript([], []), end)
        code = foreign_language(hearing, confidences)
        if not code and not is_speech(speech_clues(hearing, words, segment.voicing)):
            return Decoded(Transcript([], []), end)
        setting = Setting(self._context, self._numbers, segment.is_paused)
        transcript = verdict(hearing, words, kept, self._nbest, setting)
        goes_on = not ends_sentence(transcript.tokens[-1].written) and (
            kept < len(words) or is_unfinished(transcript.tokens, hearing.dictation)
        )
        self._context = (
            Context() if code else self._context.followed_by(transcript.text, is_mid_sentence=goes_on)
        )
        self._context_end = segment.start + end * FRAME_SAMPLES
        return Decoded(transcript, end, _not_english(code) if code else None)
