"""The input audio buffer. Its audio is recognised as it arrives, so a commit has little left to do."""

from collections.abc import AsyncIterator, Callable

from idiolect_engine import Final
from idiolect_engine.audio.voice_activity import Chunk
from idiolect_engine.errors import AudioError, AudioTooLongError
from idiolect_engine.options import OptionKeywords
from idiolect_engine.units import SAMPLE_RATE
from idiolect_service import limits
from idiolect_service.protocols.realtime import events
from idiolect_service.protocols.realtime.config import Config, TurnDetection
from idiolect_service.protocols.realtime.events import Event
from idiolect_service.protocols.realtime.item import Item
from idiolect_service.protocols.realtime.recognition import Recognition, Text
from idiolect_service.protocols.realtime.turns import TurnDetector
from idiolect_service.speech.live_stream import STEP_BYTES, LiveStream


class InputBuffer:
    def __init__(self, recognition: Recognition, *, is_beta: bool = False) -> None:
        self._item_events = ("created",) if is_beta else ("added", "done")
        self._recognition, self._turns, self.config = recognition, TurnDetector(), Config()
        self._audio = self.config.audio.input.format.open()
        self._item = Item()
        self._previous_id: str | None = None

    @property
    def has_speech(self) -> bool:
        return self._item.samples > 0

    async def configure(self, config: Config, options: OptionKeywords) -> AsyncIterator[Event]:
        async for event in self._deltas(self._recognition.choose(config.speaker, options)):
            yield event
        earlier, self.config = self.config, config
        turns = config.turn_detection or TurnDetection()
        self._turns.configure(turns.threshold, turns.silence(self._recognition.live.options.pause))
        if config.audio.input.format != earlier.audio.input.format:
            async for event in self._hear(await self._chunks(None)):
                yield event

    async def append(self, data: bytes, is_wanted: Callable[[LiveStream], bool]) -> AsyncIterator[Event]:
        for start in range(0, len(data), STEP_BYTES):
            if not is_wanted(self._recognition.live):
                return
            async for event in self._hear(await self._chunks(data[start : start + STEP_BYTES])):
                yield event
        if self.has_speech:
            await self._recognition.live.anticipate()

    async def commit(self) -> AsyncIterator[Event]:
        """An empty buffer gives an empty text, since OpenAI's error would end LiveKit's stream."""
        previous_id = self._previous_id
        async for event in self._hear(await self._chunks(None)):
            yield event
        if self._previous_id == previous_id:  # else a turn has just ended by itself
            self._turns.end_turn()
            async for event in self._complete():
                yield event

    async def clear(self) -> AsyncIterator[Event]:
        if self._item.is_announced:
            yield events.speech_stopped(self._item, self._turns.position)
        self._turns.position += sum(len(chunk.samples) for chunk in await self._chunks(None))
        self._turns.end_turn()
        self._item = Item()
        await self._recognition.discard()
        yield {"type": "input_audio_buffer.cleared"}

    async def _chunks(self, data: bytes | None) -> list[Chunk]:
        """None gives what is held back, and what follows is then a new recording."""

        def decode() -> list[Chunk]:
            audio = self._audio
            if data is not None:
                return self._turns.chunks(audio.feed(data), is_last=False)
            self._audio = self.config.audio.input.format.open()
            return self._turns.chunks(audio.finish(), is_last=True)

        try:
            return await self._recognition.live.run(decode)
        except AudioError:
            self._audio = self.config.audio.input.format.open()
            raise

    async def _hear(self, chunks: list[Chunk]) -> AsyncIterator[Event]:
        while chunks:
            stretch = self._turns.next_stretch(chunks)
            finds_turns = self.config.turn_detection is not None
            self._item.samples += len(stretch.samples) * stretch.in_turn
            if finds_turns and stretch.mark == "started":
                for event in self._announcement():
                    yield event
            async for event in self._deltas(self._recognition.hear(stretch.samples)):
                yield event
            if self._item.samples > limits.UNCOMMITTED_SECONDS * SAMPLE_RATE:
                async for event in self._complete():
                    yield event
                cause = (
                    f"The buffer held over {limits.UNCOMMITTED_SECONDS:,} s of speech, so it was committed."
                )
                yield events.error(AudioTooLongError(cause))
            elif finds_turns and stretch.mark == "stopped":
                async for event in self._complete(is_wanted_empty=self._item.is_announced):
                    yield event

    async def _deltas(self, texts: AsyncIterator[Text]) -> AsyncIterator[Event]:
        async for text in texts:
            for event in self._delta(text):
                yield event

    def _delta(self, text: Text) -> list[Event]:
        if self.config.turn_detection and not self.has_speech:  # it is under the client's threshold
            return []
        item = self._item
        added = item.delta_of_final(text) if isinstance(text, Final) else item.delta_of_partial(text)
        return [*self._announcement(), events.delta(item, added)] if added else []

    def _announcement(self) -> list[Event]:
        if self._item.is_announced or not (turns := self.config.turn_detection):
            return []
        self._item.is_announced = True
        return [events.speech_started(self._item, self._turns.turn_start, turns.prefix_padding_ms)]

    async def _complete(self, *, is_wanted_empty: bool = True) -> AsyncIterator[Event]:
        """The text goes out before the utterance is checked, learned and stored."""
        item = self._item
        for event in self._closing() if is_wanted_empty else ():
            yield event
        preview = await self._recognition.live.preview()
        finals = await self._recognition.end_utterance() if preview is None else preview
        added = "".join(map(item.delta_of_final, finals))
        if is_wanted_empty or item.finals:
            for event in () if is_wanted_empty else (*self._announcement(), *self._closing()):
                yield event
            if added:
                yield events.delta(item, added)
            yield events.completed(item, self.config.wants_logprobs)
        self._item = Item()
        if preview is not None:
            await self._recognition.end_utterance()

    def _closing(self) -> list[Event]:
        item, previous_id, self._previous_id = self._item, self._previous_id, self._item.id
        stopped = [events.speech_stopped(item, self._turns.position)] if item.is_announced else []
        filed = (events.of_item(kind, item, previous_id) for kind in self._item_events)
        return [*stopped, events.committed(item, previous_id), *filed]
