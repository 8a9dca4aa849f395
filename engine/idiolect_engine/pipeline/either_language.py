"""With `language=auto`, each utterance takes the pipeline of the language that it is in."""

import math
from collections.abc import Iterable
from dataclasses import replace

from idiolect_engine.acoustic.tying import spoken_frames
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.audio.utterances import timed_utterances
from idiolect_engine.languages import AUTO, ENGLISH
from idiolect_engine.pipeline.analysis import Analysis, analyse_for_writer, search
from idiolect_engine.pipeline.result import Context, Result
from idiolect_engine.pipeline.writing import both_passes, writer_alone, written
from idiolect_engine.second_pass.passage import Passage
from idiolect_engine.text.sentences import Preceding
from idiolect_engine.units import FRAME_RATE, Samples

SHORT_FRAMES = FRAME_RATE  # of speech; fewer keep the language before them
KEPT_LEAD = 1.0  # of log odds, for the language before
# An accent sways Whisper towards the speaker's first language. But English words fit accented English, and
# no other language. So the first pass's loss for each frame adds to Whisper's log odds against English.
LOSS_WEIGHT = 5.0
EVEN_LOSS = 1.65
ENGLISH_LOSS = 1.5  # no sentence of another language has lost less
GUESS_DOUBT = 0.8  # where English words fit, Whisper must be surer than this of a text in the other language
SURE_ODDS = (-3.0, 6.5)  # outside which the first pass is not asked


def analyse_untuned(adapted: AdaptedModels, segment: Segment) -> Analysis:
    """An adapter has heard one language, so it is no judge between them."""
    return analyse_for_writer(adapted.untuned(), segment)


def heard_language(adapted: AdaptedModels, analysis: Analysis, before: str = "") -> tuple[str, Analysis]:
    """The analysis comes back with any search that was made."""
    listener = analysis.listener
    assert listener is not None
    spoken = spoken_frames(adapted.mixtures.state_scores(analysis.frames))
    allowed = adapted.languages
    if len(allowed) == 1 or (before in allowed and spoken < SHORT_FRAMES):
        return before if before in allowed else allowed[0], analysis
    chances = listener.scorer().tags().languages
    odds = {own: math.log(chances.get(own, 0) + 1e-30) + KEPT_LEAD * (own == before) for own in allowed}
    other = max(sorted(odds.keys() - {ENGLISH}), key=odds.__getitem__)
    lead = odds[other] - odds.get(ENGLISH, -math.inf)
    if SURE_ODDS[0] < lead < SURE_ODDS[1]:
        analysis = replace(analysis, searched=(searched := search(adapted, analysis)))
        assert searched.lattice is not None
        lost = searched.scores.max(axis=1).sum() - searched.lattice.best().score
        if spoken >= SHORT_FRAMES and lost < ENGLISH_LOSS * spoken:
            return ENGLISH, analysis
        loss = lost / (spoken + 20)
        lead += LOSS_WEIGHT * (loss - EVEN_LOSS)
        if lead > 0 and loss < EVEN_LOSS and listener.in_language(other).propose(()).doubt > GUESS_DOUBT:
            return ENGLISH, analysis
    return other if lead > 0 else ENGLISH, analysis


def in_language_of(adapted: AdaptedModels, audio: Iterable[Samples]) -> AdaptedModels:
    """With AUTO, a recording whose text is known is taken to be in the language of its longest utterance."""
    if adapted.options.language != AUTO or adapted.languages == (ENGLISH,):
        return adapted
    samples = max((own.copy() for _, own in timed_utterances(audio)), key=len, default=None)
    if samples is None or adapted.shared.writer is None:
        return adapted
    frames, encoded = adapted.shared.front_end.whole(samples)
    analysis = Analysis(samples, frames, encoded, adapted.shared.writer.listen(samples, lambda: encoded))
    return adapted.in_language(heard_language(adapted, analysis)[0])


def either_language(
    adapted: AdaptedModels, segment: Segment, context: Context, analysis: Analysis | None
) -> Result:
    """A long utterance stays in the language of its first section."""
    language = before = (preceding := context.passage.preceding).language
    if not context.sections:
        language, analysis = heard_language(adapted, analysis or analyse_untuned(adapted, segment), before)
    own = adapted.in_language(language)
    result = written(
        both_passes if language == ENGLISH else writer_alone,
        own,
        segment,
        context if before in ("", language) else Context(Passage(Preceding(opens=preceding.opens))),
        analysis if own.writer is adapted.shared.writer else None,
    )
    if not result.hypothesis.words and not segment.is_section:  # a noise has no language
        return replace(result, context=Context(Passage(preceding)), warning=None)
    passage = replace(after := result.context.passage, preceding=replace(after.preceding, language=language))
    return replace(result, context=replace(result.context, passage=passage), warning=None)
