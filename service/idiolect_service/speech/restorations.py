"""Makes an old utterance correctable again, from the recording that it was in."""

from collections.abc import Iterator
from typing import BinaryIO

from idiolect_engine import Final
from idiolect_engine.audio.convert import join
from idiolect_engine.audio.decode import iter_audio
from idiolect_engine.errors import AudioError
from idiolect_engine.options import OptionKeywords
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds
from idiolect_service import limits
from idiolect_service.errors import RequestError
from idiolect_service.outcomes import Utterance
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.profiles.speakers import existing
from idiolect_service.speech.corrections import check_length
from idiolect_service.speech.work import DECODED_PIECES, SpeechWork
from idiolect_service.stores import Step

MARGIN: Seconds = 0.15  # around the words, whose times are a little tight


class Restorations(SpeechWork):
    async def restore(
        self, speaker: str, audio: BinaryIO, text: str, start: Seconds, end: Seconds, chosen: OptionKeywords
    ) -> str:
        """Gives the id of a new memo. `text` is what we wrote for the audio from `start` to `end`."""
        check_length(text)
        if not 0 <= start < end <= min(start + limits.UTTERANCE_SECONDS, limits.TRANSCRIPTION_SECONDS):
            raise RequestError(
                f"`end` must come after `start`, by at most {limits.UTTERANCE_SECONDS:g} s, and both within "
                f"the first {limits.TRANSCRIPTION_SECONDS:,} s."
            )
        stored = existing(speaker, await self._lookup.stored(speaker, learn=False))
        options = await self._options(speaker, chosen)
        samples = join([piece async for piece in self._workers.iterate(_excerpt(audio, start, end))])
        memo = await self._workers.run(
            self._recogniser.restore_memo,
            samples,
            text,
            stored.profile,
            punctuation=options.punctuation,
            letters=options.letters,
            language=options.language,
        )
        pending = PendingWrite()
        utterance = pending.add_utterance(Utterance(Final(text, start, end, 1, (), (), memo, samples), None))
        await self._lessons.store_recognised(speaker, stored.history.lineage, pending, Step("transcription"))
        return utterance.id


def _excerpt(audio: BinaryIO, start: Seconds, end: Seconds) -> Iterator[Samples]:
    """Decodes from the beginning, since seeking in compressed audio is not exact. An empty piece now and
    then lets other work have the thread.
    """
    first, stop = round(max(start - MARGIN, 0) * SAMPLE_RATE), round((end + MARGIN) * SAMPLE_RATE)
    passed = 0
    for count, piece in enumerate(iter_audio(audio), 1):
        wanted = piece[max(first - passed, 0) : stop - passed]
        if len(wanted) or count % DECODED_PIECES == 0:
            yield wanted
        if (passed := passed + len(piece)) >= stop:
            return
    if passed < (end - MARGIN) * SAMPLE_RATE:
        raise AudioError(
            f"The audio ends at {passed / SAMPLE_RATE:.1f} s, before the utterance does at {end:.1f} s."
        )
