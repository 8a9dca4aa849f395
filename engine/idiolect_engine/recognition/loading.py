"""From the names of a model, a method and techniques to the loaded models."""

from collections.abc import Sequence
from pathlib import Path

from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.steps import Steps
from idiolect_engine.errors import ModelError
from idiolect_engine.fitted import Fitted
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.language_model.own_language import load_language
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.whisper.checkpoints import repository_of
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.encoder import Encoder
from idiolect_engine.whisper.prepare import Whisper
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.writers.custom_writer import CustomWriter
from idiolect_engine.writers.whisper_writer import WhisperWriter

# Names that pair a shipped first pass with a larger Whisper, which then runs only once an utterance.
STRONGER_WRITERS = {"small": ("base", "small")}


def load_models(
    name: str | Path,
    *,
    second_pass: bool,
    threads: int,
    method: str,
    techniques: Sequence[str] = (),
    language_model: Path | None = None,
    dictionary: Path | None = None,
    writer: str | Path | None = None,
) -> SharedModels:
    first_pass, writer_size = STRONGER_WRITERS.get(str(name), (name, None))
    model = Model.load(first_pass)
    whisper = _chosen_whisper(writer, name, model, second_pass) if writer else writer_size or model.whisper
    steps = Steps()
    if method != "auto" or techniques:
        from idiolect_engine.papers.steps import steps_of  # kept out of the default path

        steps = steps_of(method, techniques, model, threads)
    lexicon, words, ngram = load_language(language_model, dictionary)
    dictation = Dictation.general(lexicon, words, ngram, model.tying)
    fitted = Fitted.load(whisper if isinstance(whisper, str) and second_pass else model.whisper)
    if front_end := model.cepstral_front_end:
        return SharedModels(model, front_end, lexicon, dictation, None, steps, fitted)
    encoder = Encoder(model.whisper, threads)
    second = _whisper_writer(whisper, model.whisper, encoder, threads) if second_pass else None
    return SharedModels(model, NeuralFrontEnd(encoder, model.head), lexicon, dictation, second, steps, fitted)


def _chosen_whisper(writer: str | Path, name: str | Path, model: Model, second_pass: bool) -> Whisper:
    """Before the first pass is loaded, so that a writer is refused before any download for that."""
    if model.cepstral_mean is not None:
        raise ModelError(f"The model {name} has no second pass, so it takes no writer. Choose tiny or base.")
    if not second_pass:
        raise ModelError(
            "A writer is the model of the second pass, which is turned off. Leave out one of the two."
        )
    return open_whisper(writer)


def _whisper_writer(whisper: Whisper, first_size: str, first_encoder: Encoder, threads: int) -> Writer:
    if isinstance(whisper, str) and whisper != first_size:
        return own_writer(whisper, threads)
    first = WhisperWriter(
        first_size,
        first_encoder,
        TextDecoder(first_size, threads),
        shares_encoder=True,
        name=repository_of(first_size),
    )
    if isinstance(whisper, str):
        return first
    encoder, decoder = Encoder(whisper, threads), TextDecoder(whisper, threads)
    return CustomWriter(None, encoder, decoder, shares_encoder=False, name=whisper.name, first_whisper=first)


def own_writer(size: str, threads: int) -> Writer:
    """A Whisper with an encoder of its own."""
    return WhisperWriter(
        size,
        Encoder(size, threads),
        TextDecoder(size, threads),
        shares_encoder=False,
        name=repository_of(size),
    )
