"""What a caller may choose for one file or stream."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from idiolect_engine import AudioWarning, Final, Lesson, NoMatch, Profile, Recogniser, Stream
from idiolect_engine.recognition.ahead import Submit
from idiolect_engine.text.choices import Fillers, Letters, Numbers, Punctuation
from idiolect_engine.units import Samples, Seconds
from idiolect_service.stores.attachments import Settings

FROM_SETTINGS = ("numbers", "pause", "punctuation", "letters", "fillers")


@dataclass(frozen=True)
class RecognitionOptions:
    """A choice that is None is the speaker's setting, or else the engine's default."""

    learn: bool = False
    nbest: int = 1
    phrases: Sequence[str] = ()
    grammar: str | None = None
    numbers: Numbers | None = None
    pause: Seconds | None = None
    punctuation: Punctuation | None = None
    letters: Letters | None = None
    fillers: Fillers | None = None
    is_plain: bool = False  # the caller drops marks and digits, unless the marks are spoken
    least_pause: Seconds = 0.0  # for a caller that says itself where the speech ends
    grammar_strictness: float | None = None
    resume: str | None = None  # a resume point's token, or "" to be given such points from the start

    def with_settings(self, settings: Settings) -> Self:
        return replace(
            self, **{name: getattr(settings, name) for name in FROM_SETTINGS if getattr(self, name) is None}
        )

    def open_stream(
        self, recogniser: Recogniser, profile: Profile | None, warnings: list[AudioWarning]
    ) -> Stream:
        """It adds to `warnings` as it hears."""
        # A speaker may agree in mid-stream, so whether audio is stored is asked at each final.
        keep_audio = profile is not None
        return recogniser.open_stream(
            profile, **self._chosen, on_warning=warnings.append, keep_audio=keep_audio
        )

    def transcribe(
        self,
        recogniser: Recogniser,
        audio: Iterable[Samples],
        profile: Profile | None,
        warnings: list[AudioWarning],
        *,
        keep_audio: bool = False,
        cores: int = 1,
        submit: Submit | None = None,
    ) -> Iterator[Final | NoMatch | Lesson]:
        return recogniser.transcribe(
            audio,
            profile,
            **self._chosen,
            on_warning=warnings.append,
            keep_audio=keep_audio,
            cores=cores,
            submit=submit,
            trust_rate=True,  # a file's header gives it
        )

    @property
    def _chosen(self) -> dict[str, Any]:
        chosen = {name: value for name, value in vars(self).items() if value is not None}
        if least := chosen.pop("least_pause"):
            chosen["pause"] = max(least, self.pause or 0)
        return (
            chosen | {"numbers": "words"}
            if chosen.pop("is_plain") and self.punctuation != "spoken"
            else chosen
        )
