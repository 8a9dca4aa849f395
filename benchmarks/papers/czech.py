"""The Czech dialogue of the game Fish Fillets NG, aligned with its subtitles."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.papers.czech_spelling import NEAREST_ENGLISH, pronunciation
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.errors import ManifestError
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONE_IDS
from idiolect_engine.manifest import Row
from idiolect_engine.search.alignment import align
from idiolect_engine.text.token import Token
from idiolect_engine.units import Floats, Ints
from training.cepstral.contexts import PLAIN
from training.cepstral.growth import by_state, grown

GAME = "usr/share/games/fillets-ng"
_STRING = r'\s*"((?:[^"\\]|\\.)*)"\s*'
SUBTITLE = re.compile(rf"dialogId\({_STRING},{_STRING},{_STRING}\)\s*dialogStr\({_STRING}\)")
PASSES = (250, 1000)  # each trains so many Gaussians on the Czech alone, and aligns again


def words_of(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


def czech_rows(folder: Path) -> list[Row]:
    """`folder` has Debian's fillets-ng-data and fillets-ng-data-cs, unpacked. A font marks a speaker."""
    rows = []
    for script in sorted((folder / GAME / "script").glob("*/*dialogs_cs.lua")):
        level = folder / GAME / "sound" / script.parent.name
        recordings = {path.stem: path for path in level.glob("**/cs/*.ogg")}
        for name, font, _, text in SUBTITLE.findall(script.read_text("utf-8")):
            words = words_of(text)
            if name in recordings and words and all(map(pronunciation, words)):
                rows.append(Row(f"{level.name}/{name}", font, recordings[name], " ".join(words)))
    if not rows:
        raise ManifestError(f"{folder} does not hold fillets-ng-data and fillets-ng-data-cs, unpacked.")
    return rows


def seed_scores(english: Model, frames: Floats) -> Floats:
    """Each Czech state scores what the best context of that state of the nearest English phone does."""
    scores, parents = english.mixtures.state_scores(frames), english.tying.parents()
    nearest = [
        SILENCE_STATE,
        *(3 * PHONE_IDS[own] - 2 + part for own in NEAREST_ENGLISH for part in range(3)),
    ]
    return np.column_stack([scores[:, parents == state].max(axis=1) for state in nearest])


def czech_states(texts: list[str], features: list[Floats], scores: Iterable[Floats]) -> dict[int, Ints]:
    """Each frame's context-free state, by the index of each recording that fits its text.

    `scores` make the first alignment: a flat start leaves many phones on their neighbours' frames.
    """
    words = {word for text in texts for word in text.split()}
    lexicon = Lexicon(own={word: (phones,) for word in words if (phones := pronunciation(word))})
    tokens = [[Token(word, ((word,),)) for word in text.split()] for text in texts]

    def aligned(all_scores: Iterable[Floats]) -> dict[int, Ints]:
        found = (align(own, said, lexicon, PLAIN) for own, said in zip(all_scores, tokens, strict=True))
        return {at: own.states for at, own in enumerate(found) if own}

    states = aligned(scores)
    for gaussians in PASSES:
        points, labels = np.vstack([features[at] for at in states]), np.concatenate(list(states.values()))
        mixtures, _ = grown(by_state(points, labels, PLAIN.state_count), gaussians, rotates=False)
        states = aligned(map(mixtures.state_scores, features))
    return states
