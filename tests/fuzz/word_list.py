"""Word lists, from a file's bytes through to recognition with them."""

from idiolect_engine.text_files import decode_text
from idiolect_service.formats.word_lists import format_word_list, parse_word_list
from tests.fuzz.models import assert_recognises, recogniser
from tests.fuzz.mutation import WORDS, saved, text

HEADINGS = ["text", "sounds_like", "Word", "Sounds like", "Pronunciation", "Notes", "Term", "#", ""]
STARTS = ["- ", "* ", "• ", "1. ", "2) ", "(3) ", "# ", "#", "// ", "- [ ] ", "1\t", "•\t", '"', " ", "sep="]


def generate(random):
    delimiter, width = random.choice("\t\t\t,;|"), random.choice([1, 1, 2, 2, 3])
    rows = [[cell(random) for _ in range(random.randint(1, width))] for _ in range(random.randint(0, 6))]
    if random.random() < 0.6:
        heading = random.choice([HEADINGS[:width], random.sample(HEADINGS, width)])
        rows.insert(random.choice([0, 0, 0, 1]), heading)
    start = random.choice(STARTS) if random.random() < 0.3 else ""
    lines = [random.choice([*[start] * 9, random.choice(STARTS)]) + delimiter.join(row) for row in rows]
    if random.random() < 0.01:
        lines += [f"word {number}" for number in range(random.choice([300, 2001]))]
    return saved(random, "\n".join(lines) + random.choice(["", "\n", "\n\n", "\x1a"]))


def cell(random):
    written = text(random) if random.random() < 0.2 else random.choice(WORDS)
    return '"{}"'.format(written.replace('"', '""')) if random.random() < 0.2 else written


def read(data):
    words = parse_word_list(decode_text(data, "words.txt"), "words.txt")
    profile = recogniser().new_profile().with_words(words)

    def use():
        assert parse_word_list(decode_text(format_word_list(words).encode()), "again") == words
        assert_recognises(profile=profile)

    return use
