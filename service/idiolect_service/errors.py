"""The service's own errors. Each has a stable `code` and a message that names the cause."""

from idiolect_engine.errors import NO_ROOM, IdiolectError
from idiolect_service import limits


class RequestError(IdiolectError):
    """A field, query parameter or option is missing or has a bad value."""

    code = "bad_request"


class FieldError(RequestError):
    """For protocols whose errors name the field apart."""

    def __init__(self, param: str, message: str) -> None:
        super().__init__(f"{param}: {message}")
        self.param = param


class TooLargeError(IdiolectError):
    code = "upload_too_large"


class ProfileFileError(IdiolectError):
    """A file to import cannot be used. Unlike with ProfileError, nothing is wrong with what is stored."""

    code = "bad_profile"


class MessageError(IdiolectError):
    """A websocket message that the protocol does not have."""

    code = "bad_message"


class UnknownSpeakerError(IdiolectError):
    code = "unknown_speaker"

    def __init__(self, speaker: str, message: str = "") -> None:
        super().__init__(message or f"There is no speaker {speaker!r}.")


class UnknownUtteranceError(IdiolectError):
    code = "unknown_utterance"

    def __init__(self, speaker: str, other_model: str = "") -> None:
        unknown = (
            f"The speaker {speaker!r} has no such utterance. One can be corrected for {limits.MEMO_MINUTES} "
            f"minutes, while it is among their newest {limits.MEMOS:,} and their newest "
            f"{limits.MEMO_BYTES // 1024**2} MiB of frames."
        )
        foreign = f"The model {other_model} heard that utterance, so it must be restored from its recording."
        super().__init__(foreign if other_model else unknown)


class UnknownVersionError(IdiolectError):
    code = "unknown_version"


class UnknownTuningError(IdiolectError):
    code = "unknown_tuning"


class UnknownRecordingError(IdiolectError):
    code = "unknown_recording"

    def __init__(self, speaker: str) -> None:
        super().__init__(f"No such recording of {speaker!r} is kept.")


class NoConsentError(IdiolectError):
    code = "no_consent"

    def __init__(self, speaker: str) -> None:
        super().__init__(
            f"A tuning learns from kept recordings, and {speaker!r} has not agreed to have any kept. "
            "Turn on the setting `keep_recordings`, then enrol: `idiolect enrol --tune` does both."
        )


class KeyReusedError(IdiolectError):
    """An idempotency key came again with other content."""

    code = "idempotency_key_reused"


class ListChangedError(IdiolectError):
    code = "list_changed"

    def __init__(self) -> None:
        super().__init__("The list has changed since the ETag in If-Match was given. Get it again.")


class StoreError(IdiolectError):
    """The store did not confirm the operation. A write may or may not have been made, but never in part."""

    code = "store_unavailable"


class UnsafeStoreError(StoreError):
    """The store is set up so that it cannot be trusted with profiles. Waiting will not mend it."""


class UnauthorizedError(IdiolectError):
    code = "unauthorized"


class ForbiddenError(IdiolectError):
    """The key's limits rule the request out, or with no keys its account, Origin or Host does."""

    code = "forbidden"


class ThrottledError(IdiolectError):
    code = "too_many_wrong_keys"

    def __init__(self, seconds: int) -> None:
        super().__init__(f"Too many wrong API keys have come from this address. Try again in {seconds} s.")
        self.seconds = seconds


class DiskFullError(IdiolectError):
    """Not the store's disk, which gives a StoreError."""

    code = "disk_full"

    def __init__(self, cause: OSError) -> None:
        super().__init__(
            f"The server has no room for the upload in its folder for temporary files ({cause.strerror}). "
            "Nothing was changed. Free some space there, or set the server's TMPDIR to a larger disk."
        )

    @staticmethod
    def explains(error: OSError) -> bool:
        """The text is what Python says when no folder for temporary files takes a write."""
        return error.errno in NO_ROOM or "No usable temporary directory" in str(error)


class CapacityError(IdiolectError):
    code = "over_capacity"


class IdleError(IdiolectError):
    code = "idle_timeout"

    def __init__(self, seconds: float) -> None:
        super().__init__(f"Nothing came for {seconds:g} s, which is this server's --idle-seconds.")


class ShutdownError(IdiolectError):
    code = "shutting_down"

    def __init__(self) -> None:
        super().__init__("The server is shutting down. Connect again for the rest of the audio.")
