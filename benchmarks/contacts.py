"""Long lists of people's names, as an address book gives them."""

import random
from importlib import import_module

from benchmarks.data import Half

LOCALES = {"tune": ("en_GB", "en_IN", "en_IE"), "report": ("en_US",)}


def contact_names(half: Half, count: int) -> list[str]:
    """From Faker's tables. Many are ordinary words too: Mark, Will, Brown, Young."""
    names: set[str] = set()
    for locale in LOCALES[half] + (("en_NZ", "de_DE") if count > 1500 else ()):
        provider = import_module(f"faker.providers.person.{locale}").Provider
        names.update(name for name in (*provider.first_names, *provider.last_names) if name.isalpha())
    return random.Random(0).sample(sorted(names), count)
