"""Czech pronunciations by rule. The spelling is nearly phonemic, but for voicing and soft consonants."""

import re

from idiolect_engine.lexicon.phones import Pronunciation

# One character a phone: x is "ch", ǆ is "dž" and ö is "ou". Their ids follow silence's, and there are fewer
# than English has, so the engine's graphs and its context-free tying serve as they are.
PHONES = "aeiouáéíúöpbtdťďkgfvszšžxhcčǆmnňlrřj"
NEAREST_ENGLISH = (
    "AH", "EH", "IH", "AO", "UH", "AA", "EH", "IY", "UW", "OW", "P", "B", "T", "D", "T", "D", "K", "G", "F",
    "V", "S", "Z", "SH", "ZH", "HH", "HH", "S", "CH", "JH", "M", "N", "N", "L", "R", "ZH", "Y",
)  # fmt: skip
VOICED, VOICELESS = "bdďgvzžhǆ", "ptťkfsšxč"
# In this order, as "ch" must not be taken for "c" and "h", and "y" softens nothing.
RESPELLINGS = (
    ("x", "ks"), ("ch", "x"), ("qu?", "kv"), ("w", "v"), ("dž", "ǆ"), ("ou", "ö"),
    ("d(?=[ěií])", "ď"), ("t(?=[ěií])", "ť"), ("n(?=[ěií])", "ň"), ("mě", "mňe"), ("(?<=[bpvf])ě", "je"),
    ("(?<=[iíy])(?=[aeiouáéíú])", "j"), ("ě", "e"), ("y", "i"), ("ý", "í"), ("ů", "ú"), ("ó", "o"),
)  # fmt: skip


def sounds(word: str) -> str:
    """Of a lower-case word. Obstruents take the voicing of the next, and lose theirs at the end."""
    for pattern, replacement in RESPELLINGS:
        word = re.sub(pattern, replacement, word)
    found = ""
    wanted: bool | None = False  # None before a sound that imposes no voicing
    for sound in reversed(word):
        if wanted is not None:
            sound = sound.translate(str.maketrans(*((VOICELESS, VOICED) if wanted else (VOICED, VOICELESS))))
        wanted = False if sound in VOICELESS + "c" else True if sound in VOICED and sound != "v" else None
        found = found if found.startswith(sound) else sound + found
    return found


def pronunciation(word: str) -> Pronunciation | None:
    """None for a word with digits or foreign letters."""
    said = sounds(word)
    return tuple(1 + PHONES.index(own) for own in said) if set(said) <= set(PHONES) else None
