"""JSGF grammars, through to a search with them."""

from idiolect_engine.language_model.jsgf import parse_jsgf
from tests.fuzz.models import assert_recognises
from tests.fuzz.mutation import NUMBERS, WORDS, text

RULES = ("a", "b", "c", "d")
HEADERS = ["", "", "#JSGF V1.0;\n", "\ufeff#JSGF V1.0 UTF-8 en;\r\ngrammar my.g;\n", "grammar g;"]
PIECES = [*'“”;=|*+<>()[]{}/"\\\n', "/*", "*/", "//", "/2/", "public ", "import <x.*>;", "<a>", "#JSGF V1.0"]


def generate(random):
    rules = [
        "public " * (name == "a" or random.random() < 0.2)
        + f"<{name}> = {choice(random, RULES[at + 1 :], 0)};"
        for at, name in enumerate(RULES)
    ]
    written = random.choice(HEADERS) + random.choice([" ", "\n", " // note\n", "/* note */"]).join(rules)
    for _ in range(random.choice([0, 0, 0, 1, 3])):
        at = random.randint(0, len(written))
        piece = random.choice([*PIECES, text(random)]) * random.choice([1, 1, 1, 1, 70, 20_000])
        written = written[:at] + piece[:120_000] + written[at + random.randrange(3) :]
    return written.encode(errors="surrogatepass")


def choice(random, later, depth):
    alternatives = [
        " ".join(item(random, later, depth) for _ in range(random.choice([1, 1, 2, 3])))
        for _ in range(random.choice([1, 1, 2, 3]))
    ]
    if random.random() < 0.15:
        weights = NUMBERS if random.random() < 0.3 else [0, 1, 5, "0.1f", 1e-300, 1e300]
        alternatives = [f"/{random.choice(weights)}/ {own}" for own in alternatives]
    return " | ".join(alternatives)


def item(random, later, depth):
    how = random.randrange(40)
    if how < 8 and depth < 3:
        atom = random.choice(["({})", "[{}]"]).format(choice(random, later, depth + 1))
    elif 8 <= how < 14 and later:
        atom = f"<{random.choice(later)}>"
    elif how == 14:
        atom = f"<{random.choice([*RULES, 'NULL', 'NULL', 'VOID', 'VOID', 'g.d'])}>"
    elif how == 15:
        atom = '"{}"'.format(text(random).replace("\\", "\\\\").replace('"', '\\"'))
    elif how == 16 and random.random() < 0.2:
        part, count = (
            random.choice(["[yes] ", "<d> ", "no* ", "1980 | ", "<NULL> "]),
            random.choice([9, 90, 900]),
        )
        atom = f"({part * count} no)"
    else:
        atom = f'"{random.choice(WORDS[:24])}"' if how < 24 else random.choice(WORDS[:7])
    return atom + random.choice([*[""] * 9, "*", "+", " {tag}"])


def read(data):
    grammar = data.decode(errors="surrogatepass")
    parse_jsgf(grammar)
    return lambda: assert_recognises(grammar=grammar)
