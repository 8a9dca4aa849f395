"""What a caller may choose for one file or stream."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from idiolect_engine import AudioWarning, Final, Lesson, NoMatch, Profile, Recogniser, Stream
from idiolect_engine.audio.segmenter import LIVE_PAUSE
from idiolect_engine.units import Samples, Seconds
from idiolect_engine.written_form.rewriting import Numbers


@dataclass(frozen=True)
class RecognitionOptions:
    learn: bool = False
    nbest: int = 1
    phrases: Sequence[str] = ()
    grammar: str | None = None
    numbers: Numbers = "auto"
    pause: Seconds = LIVE_PAUSE  # for streams alone

    def open_stream(
        self, recogniser: Recogniser, profile: Profile | None, warnings: list[AudioWarning]
    ) -> Stream:
        """It adds to `warnings` as it hears."""
        # A speaker may agree in mid-stream, so whether audio is stored is asked at each final.
        keep_audio = profile is not None
        return recogniser.open_stream(
            profile, **vars(self), on_warning=warnings.append, keep_audio=keep_audio
        )

    def transcribe(
        self,
        recogniser: Recogniser,
        audio: Iterable[Samples],
        profile: Profile | None,
        warnings: list[AudioWarning],
        *,
        keep_audio: bool = False,
    ) -> Iterator[Final | NoMatch | Lesson]:
        chosen = {name: value for name, value in vars(self).items() if name != "pause"}
        return recogniser.transcribe(
            audio, profile, **chosen, on_warning=warnings.append, keep_audio=keep_audio
        )
