"""Whisper as the second pass's writer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import partial

from idiolect_engine.languages import ENGLISH
from idiolect_engine.second_pass.writer import Listener, Proposal
from idiolect_engine.text.fitting import Case
from idiolect_engine.text.joining import joined_text
from idiolect_engine.units import Samples
from idiolect_engine.whisper.adapter import Adapter
from idiolect_engine.whisper.encoder import Encoded, Encoder
from idiolect_engine.whisper.encoder_sections import Memory, encode_section
from idiolect_engine.whisper.prepare import Whisper, size_of
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.writers.foreign_proposal import propose_foreign
from idiolect_engine.writers.whisper_proposal import propose, unwritten
from idiolect_engine.writers.whisper_scorer import WhisperScorer, usual_case

LOST_WORDS = 2
LOST_DOUBT = 1.3


def _is_lost(proposal: Proposal, first_pass: Sequence[str]) -> bool:
    """Whether the best text stops well short of a sentence that the stack heard, or is a guess at it."""
    return len(first_pass) > LOST_WORDS and (
        unwritten(proposal.best, first_pass) > LOST_WORDS or proposal.doubt > LOST_DOUBT
    )


def _copies(proposal: Proposal, context: str) -> bool:
    text = joined_text(token.written for token in proposal.best)
    return 2 * SequenceMatcher(None, text, context, autojunk=False).find_longest_match().size > len(text)


@dataclass(frozen=True, eq=False)
class WhisperWriter:
    whisper: Whisper
    encoder: Encoder
    decoder: TextDecoder
    shares_encoder: bool  # with the front end, whose encoding then serves both passes

    @property
    def size(self) -> str:
        return size_of(self.whisper)

    @property
    def languages(self) -> Sequence[str]:
        return self.decoder.spoken

    def listen(
        self, samples: Samples, encoded: Callable[[], Encoded] | None = None, *, is_english: bool = False
    ) -> Listener:
        own = (
            encoded()
            if encoded and self.shares_encoder
            else self.encoder.encode(samples, is_english=is_english)
        )
        return _WhisperListener(self, samples, own)

    def listen_to_section(
        self, samples: Samples, encoded: Callable[[], Encoded], earlier: Memory | None, *, is_english: bool
    ) -> tuple[Listener, Memory | None]:
        if self.shares_encoder:
            return _WhisperListener(self, samples, encoded()), None
        own, memory = encode_section(self.encoder, samples, earlier, is_english=is_english)
        return _WhisperListener(self, samples, own), memory

    def usual_case(self, word: str) -> Case:
        return usual_case(self.decoder, word)

    def adapted(self, adapter: Adapter) -> "WhisperWriter | None":
        if adapter.whisper != self.size:
            return None
        factors = adapter.factors
        return replace(self, encoder=self.encoder.adapted(factors), decoder=self.decoder.adapted(factors))


@dataclass(frozen=True, eq=False)
class _WhisperListener:
    writer: WhisperWriter
    samples: Samples
    encoded: Encoded

    def in_language(self, language: str) -> Listener:
        decoder = self.writer.decoder.in_language(language)
        return replace(self, writer=replace(self.writer, decoder=decoder))

    def propose(
        self, first_pass: Sequence[str], context: str = "", favoured: Sequence[str] = (), begun: str = ""
    ) -> Proposal:
        encoder, decoder = self.writer.encoder, self.writer.decoder
        if decoder.language != ENGLISH:
            return self._propose_foreign(context, favoured, begun)
        usual = propose(decoder, self.encoded, first_pass, context, favoured, begun)
        if not _is_lost(usual, first_pass):
            return usual
        # Coarse padding, merged frames and the context can each, rarely, make Whisper lose its way.
        careful = propose(decoder, encoder.encode(self.samples, fineness=2), first_pass, "", favoured)
        return min(usual, careful, key=lambda own: (_is_lost(own, first_pass), own.doubt))

    def _propose_foreign(self, context: str, favoured: Sequence[str], begun: str) -> Proposal:
        """A context can make Whisper go round in circles, or copy it in place of what it cannot make out."""
        own = partial(propose_foreign, self.writer.decoder, self.encoded, favoured=favoured, begun=begun)
        usual, is_lost = own(context)
        if not (context and (is_lost or _copies(usual, context))):
            return usual
        plain, is_lost = own("")
        return usual if is_lost and usual.best and not _copies(usual, context) else plain

    def scorer(self) -> WhisperScorer:
        return WhisperScorer(self.writer.decoder, self.writer.decoder.tree(self.encoded))
