"""Whisper as the second pass's writer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.fitting import Case
from idiolect_engine.units import Samples
from idiolect_engine.whisper.adapter import Adapter
from idiolect_engine.whisper.encoder import Encoded, Encoder
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.writers.whisper_proposal import propose, unwritten
from idiolect_engine.writers.whisper_scorer import WhisperScorer, usual_case

LOST_WORDS = 2
LOST_DOUBT = 1.3


def _is_lost(proposal: Proposal, first_pass: Sequence[str]) -> bool:
    """Whether the best text stops well short of a sentence that the stack heard, or is a guess at it."""
    return len(first_pass) > LOST_WORDS and (
        unwritten(proposal.best, first_pass) > LOST_WORDS or proposal.doubt > LOST_DOUBT
    )


@dataclass(frozen=True, eq=False)
class WhisperWriter:
    size: str | None  # None for a checkpoint of the user's choice, which no adapter fits
    encoder: Encoder
    decoder: TextDecoder
    shares_encoder: bool  # with the front end, whose encoding then serves both passes
    name: str  # its repository or folder

    def propose(
        self,
        samples: Samples,
        encoded: Encoded | None,
        first_pass: Sequence[str],
        context: str = "",
        favoured: Sequence[str] = (),
        begun: str = "",
    ) -> Proposal:
        usual = propose(self.decoder, self._encoded(samples, encoded), first_pass, context, favoured, begun)
        if not _is_lost(usual, first_pass):
            return usual
        # Coarse padding and the context can each, rarely, make Whisper lose its way.
        careful = propose(self.decoder, self.encoder.encode(samples, fineness=2), first_pass, "", favoured)
        return min(usual, careful, key=lambda own: (_is_lost(own, first_pass), own.doubt))

    def usual_case(self, word: str) -> Case:
        return usual_case(self.decoder, word)

    def adapted(self, adapter: Adapter) -> "WhisperWriter | None":
        if adapter.whisper != self.size:
            return None
        factors = adapter.factors
        return replace(self, encoder=self.encoder.adapted(factors), decoder=self.decoder.adapted(factors))

    def scorer(self, samples: Samples, encoded: Encoded | None) -> WhisperScorer:
        return WhisperScorer(self.decoder, self.decoder.tree(self._encoded(samples, encoded)))

    def _encoded(self, samples: Samples, front_ends: Encoded | None) -> Encoded:
        return front_ends if front_ends and self.shares_encoder else self.encoder.encode(samples)
