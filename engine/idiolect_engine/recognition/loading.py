"""From the names of a model, a method and techniques to the loaded models."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.methods import METHODS, Method
from idiolect_engine.errors import ModelError
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.language_model.own_language import load_language
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.techniques import load_techniques
from idiolect_engine.whisper.encoder import Encoder
from idiolect_engine.whisper.text_decoder import TextDecoder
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
) -> SharedModels:
    if method not in METHODS:
        raise ModelError(f"There is no adaptation method {method!r}. Choose from: {', '.join(METHODS)}.")
    first_pass, writer_size = STRONGER_WRITERS.get(str(name), (name, None))
    model = Model.load(first_pass)
    loaded = load_techniques(techniques, model, threads)
    adapt: Method = METHODS[method]
    adapt(model, model.no_statistics())  # fails now if the model lacks its priors
    for technique in reversed(loaded):
        adapt = partial(technique.adapt, adapt)
    lexicon, words, ngram = load_language(language_model, dictionary)
    dictation = Dictation.general(lexicon, words, ngram, model.tying)
    if model.cepstral_mean is not None:
        return SharedModels(
            model, CepstralFrontEnd(model.cepstral_mean), lexicon, dictation, None, adapt, loaded
        )
    encoder = Encoder(model.whisper, threads)
    writer = _whisper_writer(writer_size, model.whisper, encoder, threads) if second_pass else None
    return SharedModels(model, NeuralFrontEnd(encoder, model.head), lexicon, dictation, writer, adapt, loaded)


def _whisper_writer(own_size: str | None, first_size: str, first_encoder: Encoder, threads: int) -> Writer:
    if own_size is None:
        return WhisperWriter(first_size, first_encoder, TextDecoder(first_size, threads), shares_encoder=True)
    return own_writer(own_size, threads)


def own_writer(size: str, threads: int) -> Writer:
    """A Whisper with an encoder of its own."""
    return WhisperWriter(size, Encoder(size, threads), TextDecoder(size, threads), shares_encoder=False)
