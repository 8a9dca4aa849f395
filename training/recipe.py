"""The steps from manifests to a model. Each leaves its result in the work folder and is not run twice."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from rich.progress import track

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.errors import ManifestError
from idiolect_engine.frontend.head import Head
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.manifest import Row
from idiolect_engine.search.alignment import align
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import FRAME_RATE, Floats
from idiolect_engine.whisper.encoder import Encoder, frame_count
from training.calibrate import AlignedUtterance, measure_priors, measure_thresholds
from training.clustering import ContextStatistics, tie_states
from training.corpus import Example, claim_folder, examples, held_out_speakers
from training.features import extract
from training.fit import Schedule, Utterance, fit
from training.labels import Labels, aligned_labels, bootstrap_labels
from training.network import DIMENSIONS, Gaussians, HeadNetwork
from training.one_class import train_one_class
from training.priors import with_speaker_priors

log = logging.getLogger(__name__)

BOOTSTRAP_SECONDS = 1800
BOOTSTRAP_ROW_SECONDS = 12  # PocketSphinx often loses its way in longer rows
PLAIN_EXAMPLES = 2000  # for the context-independent model that aligns all the rest
PRIOR_EXAMPLES = 600

LabelSet = dict[str, Labels]  # by example name


@dataclass(frozen=True)
class Plan:
    whisper: str = "base"
    stream_share: float = 1.0  # of the rows, encoded as streams
    whole_share: float = 0.35  # of the rows, encoded whole
    states: int = 600
    frame_epochs: int = 3
    sequence_epochs: int = 3


class Recipe:
    def __init__(self, rows: list[Row], work: Path, plan: Plan) -> None:
        self.rows, self.work, self.plan = rows, work, plan
        self.lexicon = Lexicon()
        self.streamed, self.whole = (
            (found := examples(rows, streaming))[: round(len(found) * share)]
            for streaming, share in ((True, plan.stream_share), (False, plan.whole_share))
        )
        self.held_out = held_out_speakers(rows)
        claim_folder(work, (plan, [example.name for example in self.streamed]))

    def run(self) -> Model:
        torch.manual_seed(0)
        self.extract(self.streamed)
        head = HeadNetwork.scaled_for(map(self.features, self.streamed))
        gaussians = Gaussians(StateTying.context_independent())
        self.fit("seed", head, gaussians, self.labels("bootstrap", self.bootstrap), Schedule(6, 2e-3))
        labels = self.realign("plain", self.streamed[:PLAIN_EXAMPLES], head, gaussians)
        self.fit("plain", head, gaussians, labels, Schedule(1, 1.5e-3))

        labels = self.realign("context", self.streamed, head, gaussians)
        gaussians = self.split_by_context(head, gaussians, labels)
        self.fit("context", head, gaussians, labels, Schedule(self.plan.frame_epochs, 1.5e-3))
        self.export("context", head, gaussians)

        self.extract(self.whole)
        labels = self.realign("sequence", self.streamed + self.whole, head, gaussians)
        self.fit(
            "sequence", head, gaussians, labels, Schedule(self.plan.sequence_epochs, 8e-4, sequence=True)
        )
        return self.with_one_class(self.with_speaker_priors(self.export("sequence", head, gaussians)))

    def with_speaker_priors(self, model: Model) -> Model:
        """From held-out speakers, and from clean rows of the others that the head has only heard distorted.
        On frames that it was trained on, all speakers would look alike.
        """
        later = examples(self.rows, streaming=False)[len(self.whole) :]
        unheard = [example for example in later if not example.augmented][:PRIOR_EXAMPLES]
        self.extract(unheard)
        teacher = Teacher(model, self.lexicon)
        speakers: dict[str, Statistics] = defaultdict(model.no_statistics)
        for example in unheard + [
            example for example in self.streamed + self.whole if self.is_held_out(example)
        ]:
            frames = self.frames(example, model.head)
            found = teacher.align(model.mixtures.state_scores(frames), spoken_tokens(example.text))
            if example.row and found:
                lesson = teacher.lesson(frames, *teacher.select(frames, found, model.mixtures))
                speakers[example.row.speaker] += lesson.statistics
        return replace(model, priors=with_speaker_priors(model, list(speakers.values())))

    def extract(self, chosen: list[Example]) -> None:
        encoder = Encoder(self.plan.whisper, torch.get_num_threads())
        for example in track(chosen, "Encoding"):
            extract(example, self.rows, encoder, self.work)

    def features(self, example: Example) -> Floats:
        return np.load(example.features_path(self.work)).astype(np.float32)

    def frames(self, example: Example, head: Head) -> Floats:
        return head.project(self.features(example), streaming=example.streaming)

    def is_held_out(self, example: Example) -> bool:
        return example.row is not None and example.row.speaker in self.held_out

    def labels(self, stage: str, make: Callable[[], Iterable[tuple[Example, Labels | None]]]) -> LabelSet:
        path = self.work / f"labels-{stage}.npz"
        if not path.exists():
            made = {example.name: labels.as_array() for example, labels in make() if labels}
            if not made:
                raise ManifestError(
                    "No transcript could be aligned with its audio. Check that they belong together."
                )
            np.savez(path.with_suffix(".draft.npz"), allow_pickle=False, **made)
            path.with_suffix(".draft.npz").rename(path)
        with np.load(path) as saved:
            log.info("%s: %d examples labelled", stage, len(saved))
            return {name: Labels(*array) for name, array in saved.items()}

    def bootstrap(self) -> Iterable[tuple[Example, Labels | None]]:
        seconds = 0.0
        for example in track(
            [example for example in self.streamed if not example.augmented], "Bootstrapping"
        ):
            frames = frame_count(samples := example.samples(self.rows))
            if frames <= BOOTSTRAP_ROW_SECONDS * FRAME_RATE and (
                labels := bootstrap_labels(samples, example.text, frames)
            ):
                yield example, labels
                if (seconds := seconds + frames / FRAME_RATE) > BOOTSTRAP_SECONDS:
                    return

    def realign(
        self, stage: str, chosen: list[Example], network: HeadNetwork, gaussians: Gaussians
    ) -> LabelSet:
        def make() -> Iterable[tuple[Example, Labels | None]]:
            head, mixtures = network.export(), gaussians.export()
            for example in track(
                [example for example in chosen if not self.is_held_out(example)], "Aligning"
            ):
                scores = mixtures.state_scores(self.frames(example, head))
                yield example, aligned_labels(scores, example.text, self.lexicon, gaussians.tying)

        return self.labels(stage, make)

    def fit(
        self, stage: str, head: HeadNetwork, gaussians: Gaussians, labels: LabelSet, schedule: Schedule
    ) -> None:
        data = [
            Utterance(
                example.features_path(self.work),
                example.streaming,
                labels[example.name].states(gaussians.tying),
            )
            for example in self.streamed + self.whole
            if example.name in labels and not self.is_held_out(example)
        ]
        fit(head, gaussians, data, schedule, self.work / f"{stage}.pt")

    def split_by_context(self, network: HeadNetwork, plain: Gaussians, labels: LabelSet) -> Gaussians:
        path = self.work / "tying.npz"
        if not path.exists():
            head, statistics = network.export(), ContextStatistics.empty(DIMENSIONS)
            for example in [example for example in self.streamed if example.name in labels][:PLAIN_EXAMPLES]:
                statistics.add(self.frames(example, head), labels[example.name])
            np.savez(path.with_suffix(".draft.npz"), **vars(tie_states(statistics, self.plan.states)))
            path.with_suffix(".draft.npz").rename(path)
        gaussians = Gaussians(StateTying(**np.load(path)))
        gaussians.plain_means.data = plain.means().detach()[-len(plain.plain_means) :].clone()
        return gaussians

    def held_out_utterances(
        self, head: Head, mixtures: Mixtures, tying: StateTying
    ) -> list[AlignedUtterance]:
        utterances = []
        for example in self.streamed + self.whole:
            if self.is_held_out(example) and example.features_path(self.work).exists():
                frames, tokens = self.frames(example, head), spoken_tokens(example.text)
                if found := align(mixtures.state_scores(frames), tokens, self.lexicon, tying):
                    utterances.append(AlignedUtterance(frames, example.text, found))
        return utterances

    def with_one_class(self, model: Model) -> Model:
        utterances = self.held_out_utterances(model.head, model.mixtures, model.tying)
        return replace(model, extras=train_one_class(model, utterances, self.lexicon))

    def export(self, stage: str, network: HeadNetwork, gaussians: Gaussians) -> Model:
        path = self.work / f"{stage}.safetensors"
        if not path.exists():
            head, mixtures, tying = network.export(), gaussians.export(), gaussians.tying
            utterances = self.held_out_utterances(head, mixtures, tying)
            priors = measure_priors(utterances, mixtures, tying)
            thresholds = measure_thresholds(utterances, mixtures, tying, self.lexicon)
            Model(self.plan.whisper, head, tying, mixtures, priors, thresholds).save(
                path.with_suffix(".draft")
            )
            path.with_suffix(".draft").rename(path)
        return Model.load(path)
