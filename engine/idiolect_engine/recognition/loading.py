"""From the names of a model, a method and techniques to the loaded models."""

import copy
from collections.abc import Sequence
from pathlib import Path

from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.steps import Steps
from idiolect_engine.errors import ModelError
from idiolect_engine.fitted import Fitted
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.language_model.own_language import load_language
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.shared_models import SecondPass, SharedModels
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.encoder import Encoder
from idiolect_engine.whisper.prepare import Whisper, size_of
from idiolect_engine.whisper.sizes import nearest_size
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.writers.helped_writer import HelpedWriter
from idiolect_engine.writers.whisper_writer import WhisperWriter

# Names that pair a shipped first pass with a larger Whisper, which then runs only once an utterance.
STRONGER_WRITERS = {"small": ("base", "small"), "large": ("base", "large")}
WITH_TRUSTED_TAGS = ("tiny", "base", "small")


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
    front_end = model.cepstral_front_end or NeuralFrontEnd(
        Encoder(model.whisper, threads), model.head, model.stream_head
    )
    shared = SharedModels(model, front_end, lexicon, dictation, steps, Fitted.load(model.whisper or "base"))
    return with_whisper(shared, whisper, threads) if second_pass and model.whisper else shared


def _chosen_whisper(writer: str | Path, name: str | Path, model: Model, second_pass: bool) -> Whisper:
    """Before the first pass is loaded, so that a writer is refused before any download for that."""
    if model.cepstral_mean is not None:
        raise ModelError(f"The model {name} has no second pass, so it takes no writer. Choose tiny or base.")
    if not second_pass:
        raise ModelError(
            "A writer is the model of the second pass, which is turned off. Leave out one of the two."
        )
    return open_whisper(writer)


def with_whisper(shared: SharedModels, whisper: Whisper, threads: int) -> SharedModels:
    """The same first pass, with this Whisper as its writer."""
    assert isinstance(shared.front_end, NeuralFrontEnd)
    size = shared.model.whisper
    writer = WhisperWriter(size, shared.front_end.encoder, TextDecoder(size, threads), shares_encoder=True)
    first, shared = SecondPass(writer, Fitted.load(size)), copy.copy(shared)
    shared.first_writer = writer
    if whisper == size:
        return shared.with_writer(*first)
    parts = whisper, Encoder(whisper, threads, has_head=False), TextDecoder(whisper, threads), False
    fitted = Fitted.load(nearest_size(size_of(whisper)))
    if whisper not in WITH_TRUSTED_TAGS:
        return shared.with_writer(HelpedWriter(*parts, first_whisper=writer), fitted)
    # A tuned base can beat small, so a speaker keeps theirs until a tuning shows otherwise.
    return shared.with_writer(WhisperWriter(*parts), fitted, first if whisper == "small" else None)
