"""Long word lists: people's names, as an address book gives them, and medical terms."""

import random
import re
from importlib import import_module
from pathlib import Path

from benchmarks.data import Half

LOCALES = {"tune": ("en_GB", "en_IN", "en_IE"), "report": ("en_US",)}
MEDICAL_TERMS = Path("/usr/share/hunspell/en_med_glut.dic")  # Debian's hunspell-en-med


def contact_names(half: Half, count: int) -> list[str]:
    """From Faker's tables. Many are ordinary words too: Mark, Will, Brown, Young."""
    names: set[str] = set()
    for locale in LOCALES[half] + (("en_NZ", "de_DE") if count > 1500 else ()):
        provider = import_module(f"faker.providers.person.{locale}").Provider
        names.update(name for name in (*provider.first_names, *provider.last_names) if name.isalpha())
    return random.Random(0).sample(sorted(names), count)


def long_list(count: int) -> list[str]:
    terms = re.findall(r"^[A-Za-z-]{4,}(?=/|$)", MEDICAL_TERMS.read_text("utf-8"), re.MULTILINE)
    return random.Random(0).sample(sorted(set(terms)), count)
