"""Those who may speak in a stream, each with their own profile."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from cachetools import LRUCache

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.options import OptionKeywords
from idiolect_engine.recognition.learner import Learner
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_engine.units import SAMPLE_RATE
from idiolect_engine.voices.prints import VoicePrint, print_in, whose

# The other options shape the stream as a whole.
OWN_CHOICES = ("punctuation", "numbers", "letters", "fillers")
TELLING_SAMPLES = 10 * SAMPLE_RATE  # an utterance's speaker is settled by then, before any of it is written


@dataclass(frozen=True, eq=False)
class Person:
    """Someone whom `identify` may name."""

    profile: Profile
    voice_print: VoicePrint
    choices: OptionKeywords = field(default_factory=OptionKeywords)  # how their speech is written


def prints_of(people: Mapping[str, Person]) -> dict[str, VoicePrint]:
    return {name: person.voice_print for name, person in people.items()}


class Household:
    """The stream's own profile lends everyone its words and forms, and nobody its voice."""

    def __init__(self, adapted: AdaptedModels, people: Mapping[str, Person]) -> None:
        self._shared, self._options, self._lists = adapted.shared, adapted.options, adapted.profile.vocabulary
        guest = replace(adapted.profile.blank(), vocabulary=self._with_lists(Vocabulary()))
        self._people, self._named = people, LRUCache[tuple[int, int], str | None](8)
        self._learners: dict[str | None, Learner] = {
            None: Learner(adapted.with_profile(guest), has_speaker=False)
        }

    def speaker_of(self, segment: Segment) -> str | None:
        samples = segment.samples[:TELLING_SAMPLES]
        if self._people and (key := (segment.start, len(samples))) not in self._named:
            self._named[key] = whose(print_in([samples]), prints_of(self._people))
        return self._named[key] if self._people else None

    def renew(self, people: Mapping[str, Person]) -> None:
        """One who is the same object as before keeps what the stream has learned of them."""
        self._named.clear()
        kept = {None, *(name for name, person in people.items() if person is self._people.get(name))}
        self._people, self._learners = (
            people,
            {name: own for name, own in self._learners.items() if name in kept},
        )

    def learner_of(self, name: str | None) -> Learner:
        """None stands for any stranger."""
        if name is not None and name not in self._learners:
            person = self._people[name]
            profile = replace(person.profile, vocabulary=self._with_lists(person.profile.vocabulary))
            choices = {own: value for own, value in person.choices.items() if own in OWN_CHOICES}
            adapted = AdaptedModels.of(self._shared, profile, replace(self._options, **choices))  # type: ignore[arg-type]
            self._learners[name] = Learner(adapted, has_speaker=True, voice_print=person.voice_print)
        return self._learners[name]

    def _with_lists(self, own: Vocabulary) -> Vocabulary:
        """Of two forms for the same speech the later holds, which is the person's own."""
        lists = self._lists
        words = tuple(dict.fromkeys(lists.words + own.words))
        return replace(own, words=words, forms=lists.forms + own.forms, samples=lists.samples + own.samples)
