"""Errors that a user can act on. Each has a stable `code` and a message that names the cause."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # the ways in which a system says that a disk is full


class IdiolectError(Exception):
    code = "error"


class AudioError(IdiolectError):
    """The bytes are not audio that can be decoded."""

    code = "bad_audio"


class TextError(IdiolectError):
    """The text has nothing to say, or cannot be pronounced."""

    code = "bad_text"


class SpeakerChoiceError(TextError):
    """A transcript has several speakers and none was chosen, or it lacks the one that was."""

    code = "choose_speaker"


class NoSpeechError(IdiolectError):
    """There is no speech in the audio to learn from."""

    code = "no_speech"


class MismatchError(IdiolectError):
    """The text is not what the audio says."""

    code = "text_mismatch"


class ManifestError(IdiolectError):
    code = "bad_manifest"


class ModelError(IdiolectError):
    """A model is unknown, damaged or could not be fetched."""

    code = "bad_model"


class ProfileError(IdiolectError):
    """A profile is damaged, in a newer format, or made for another model."""

    code = "bad_profile"


class AudioTooLongError(AudioError):
    code = "audio_too_long"


class OptionError(IdiolectError):
    """An option of recognition has a value that it cannot take."""

    code = "bad_request"


class GrammarError(IdiolectError):
    code = "bad_grammar"


class TuningError(IdiolectError):
    """The model has no Whisper to tune."""

    code = "cannot_tune"


class TooLittleSpeechError(TuningError):
    code = "too_little_speech"
