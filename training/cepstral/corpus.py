"""The cepstral recipe's examples, their frames and their alignments."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rich.progress import track

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.frontend import mfcc, narrow_band
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.manifest import Row
from idiolect_engine.papers.occupancy import chain_of
from idiolect_engine.search.alignment import Alignment, align
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats, Samples
from training.augment import telephone
from training.cepstral.projection import delta_projection
from training.corpus import Example, claim_folder, examples, held_out_speakers

TELEPHONE_EVERY = 5  # of the rows, one has a copy through a telephone line
FRONT_END_EXAMPLES = 300


class TelephoneExample(Example):
    def samples(self, rows: list[Row]) -> Samples:
        return telephone(Example(self.name, False, self.row, False).samples(rows)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Aligned:
    example: Example
    frames: Floats
    alignment: Alignment

    def retied(self, tying: StateTying, onto: StateTying) -> "Aligned":
        """`tying` made the alignment."""
        chain = chain_of(self.alignment, tying, onto)
        return replace(self, alignment=replace(self.alignment, states=chain.states[chain.places]))


def _examples(rows: list[Row], is_clean: bool) -> list[Example]:
    """Each row as it is. Unless `is_clean`, noise too, and distorted and telephone copies of some rows."""
    found: list[Example] = []
    for index, example in enumerate(examples(rows, streaming=False)):
        if example.row:
            found.append(replace(example, name=f"{example.name}-clean", augmented=False))
        if example.augmented and not is_clean:
            found.append(example)
        if example.row and not is_clean and index % TELEPHONE_EVERY == 0:
            found.append(TelephoneExample(f"{example.name}-telephone", False, example.row, True))
    return found


def _measured_front_end(recordings: list[Samples]) -> CepstralFrontEnd:
    blank = CepstralFrontEnd(np.zeros(mfcc.CEPSTRA, np.float32), projection=delta_projection())
    powers = [blank.powers(samples) for samples in recordings]
    powers = [own for own in powers if not narrow_band.is_narrow(own)] or powers
    known, peaks = zip(*map(narrow_band.predictors, powers), strict=True)
    upper = [
        mfcc.log_powers(own, mfcc.WIDE.floor)[:, narrow_band.KEPT_BANDS :] - peak
        for own, peak in zip(powers, peaks, strict=True)
    ]
    extension = np.linalg.lstsq(np.vstack(known), np.vstack(upper), rcond=None)[0]
    mean = np.mean([blank.normalised(own)[1] for own in powers], axis=0)
    return replace(blank, mean=mean, extension=extension.astype(np.float32))


class Corpus:
    """`front_end` gives deltas and accelerations, until the recipe gives it a better projection."""

    def __init__(self, rows: list[Row], work: Path, is_clean: bool = False) -> None:
        self.rows, self.work, self.lexicon = rows, work, Lexicon()
        found = _examples(rows, is_clean)
        claim_folder(work, ["wide mfcc", *(own.name for own in found)])
        clean = [own for own in found if not own.augmented][:FRONT_END_EXAMPLES]
        self.front_end = _measured_front_end([own.samples(rows) for own in clean])
        held_out = held_out_speakers(rows)
        self.training: list[Example] = []
        self.held_out: list[Example] = []
        for example in found:
            is_held_out = example.row and example.row.speaker in held_out
            (self.held_out if is_held_out else self.training).append(example)

    def cepstra(self, example: Example) -> tuple[Floats, Floats]:
        """As `CepstralFrontEnd.normalised` gives them. They are kept, as no projection changes them."""
        path = example.features_path(self.work)
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            found = self.front_end.normalised(self.front_end.powers(example.samples(self.rows)))
            np.save(path.with_suffix(".draft.npy"), np.vstack(found).astype(np.float16))
            path.with_suffix(".draft.npy").rename(path)
        kept = np.load(path).astype(np.float32)
        return kept[:-1], kept[-1]

    def frames(self, example: Example) -> Floats:
        return self.front_end.frames(*self.cepstra(example))

    def aligned(self, chosen: list[Example], mixtures: Mixtures, tying: StateTying) -> list[Aligned]:
        """Without those whose text does not fit."""
        found = []
        for example in track(chosen, "Aligning"):
            frames, tokens = self.frames(example), spoken_tokens(example.text)
            if alignment := align(mixtures.state_scores(frames), tokens, self.lexicon, tying):
                found.append(Aligned(example, frames, alignment))
        return found
