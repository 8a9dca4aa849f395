import itertools
import math
import random
import re
from collections import defaultdict

import pytest

from idiolect_engine.errors import GrammarError
from idiolect_engine.language_model import token_graph
from idiolect_engine.language_model.jsgf import MOST_DEPTH, parse_jsgf
from idiolect_engine.language_model.jsgf_syntax import MOST_CHARACTERS
from idiolect_engine.text.english.spoken import spoken_tokens

NAMES = ["".join(letters) for letters in itertools.product("bdfgk", "aeiou", "lmnr", "aeiou", "ptvz")]


def keep_best(weights, key, weight):
    weights[key] = max(weight, weights.get(key, -math.inf))


def sentences(network, most_words=8):
    """The best weight of each sentence that the network allows, by its spoken words."""
    leaving = defaultdict(list)
    for arc in network.arcs:
        leaving[arc.source].append(arc)
    found, paths = {}, {(0, ()): 0.0}
    for _ in range(most_words + 1):
        longer = {}
        for (vertex, words), weight in paths.items():
            if vertex in network.finals:
                keep_best(found, " ".join(words), weight)
            for arc in leaving[vertex]:
                keep_best(longer, (arc.target, (*words, arc.word)), weight + arc.weight)
        paths = longer
    return found


@pytest.mark.parametrize(
    ("grammar", "expected"),
    [
        ("public <a> = go [very] (left | right);", "go left,go right,go very left,go very right"),
        ("public <a> = go on+;", "go on,go on on"),
        ("public <a> = go on*;", "go,go on,go on on"),
        ("public <a> = yes; public <b> = no; <c> = maybe;", "yes,no"),
        ("public <a> = go (<NULL> | on | up <VOID>);", "go,go on"),
        ("public <a> = stop | go <a>;", "stop,go stop,go go stop"),
        ("public <a> = tick [<b>]; <b> = tock <a> {tag};", "tick,tick tock tick"),
        ("grammar org.home; public <a> = <home.b> <org.home.b>; <b> = hi;", "hi hi"),
        ('public <a> = "New York" {a \\} ; |\n b} {c} | "\\"hi\\"";', "new york,hi"),
        ("public <a> = public grammar | import;", "public grammar,import"),
        ("public<a>=/1/yes|/0/no;", "yes"),
        (
            "\ufeff#JSGF V1.0 UTF-8 en;\r\n/** a\r\n*/grammar g; // b\rpublic <a> = hi /* ; */ you;//",
            "hi you",
        ),
    ],
)
def test_sentences_allowed(grammar, expected):
    assert set(sentences(parse_jsgf(grammar), 3)) == set(expected.split(","))


def test_curly_quotes_are_quotes():
    assert parse_jsgf("public <a> = “living room” | “C++”;") == parse_jsgf(
        'public <a> = "living room" | "C++";'
    )


def test_weights_are_relative_to_the_likeliest_alternative():
    network = parse_jsgf("public <a> = (/8f/ go | / 2.0 / run) (/1e1/ on | /.5/ <NULL>);")
    chances = {text: math.exp(weight) for text, weight in sentences(network).items()}
    assert chances == pytest.approx({"go on": 1, "run on": 0.25, "go": 0.05, "run": 0.0125})


@pytest.mark.parametrize("written", ["42", "Dr.", "Zoë", "$5", '"$5 million"', '"C++"', '"3/4"', "kubectl"])
def test_a_token_has_all_its_readings_and_keeps_its_spelling(written):
    network = parse_jsgf(f"public <a> = {written};")
    (token,) = spoken_tokens(written.strip('"'))
    assert set(sentences(network)) == {" ".join(reading) for reading in token.readings}
    assert {network.written[arc.token] for arc in network.arcs} == {written.strip('"')}
    assert all(arc.starts_token == (arc.source == 0) for arc in network.arcs)


@pytest.mark.parametrize(
    ("second_line", "cause"),
    [
        ("import <other.*>;", "imports are not supported"),
        ("public <a> = <a> and | go;", "<a> is used inside itself"),
        ("public <a> = go | in <b> out; <b> = <a>;", "<a> is used inside itself"),
        ("public <a> = (go <a>)*;", "<a> is used inside itself"),
        ("public <a> = go; <unused> = <b>;", "<b> is not defined"),
        ("public <a> = <other.b>; <b> = go;", "<other.b> is not defined"),
        ("public <a> = go; <a> = stop;", "<a> is already defined on line 2"),
        ("<NULL> = go;", "<NULL> is built in"),
        ("public <a> = go <VOID>;", "allow nothing"),
        ("public <a> = <NULL>;", "allow nothing"),
        ("public <a> = go <a>;", "allow nothing"),
        ("public <a> = /1/ go | stop;", "every alternative"),
        ("public <a> = /0/ go | /0/ stop;", "above zero"),
        ("public <a> = /-1/ go | /1/ stop;", "'/-1/' is not a number"),
        ("public <a> = /nan/ go | /1e999/ stop;", "'/nan/' is not a number"),
        ("public <a> = go | Привет;", "cannot pronounce 'Привет'"),
        ("public <a> = go ...;", "nothing to pronounce in '...'"),
        ('public <a> = go "";', "nothing to pronounce in ''"),
        ("public <a> = go\ud800;", "not valid Unicode"),
        (f"public <a> = {'a' * 201};", "longer than 200"),
        ("public <a> = go", "ends too early"),
        ("public <a> = go <b> = stop;", "';' missing"),
        ("public <a> = go | ;", "unexpected ';' at column 19"),
        ("public <a> = (go];", "unexpected '];'"),
        ('public <a> = "go;', "must be closed"),
        ("public <a> = go {tag;", "ends with '}'"),
        ("public <a> = go; /* note", "ends with '*/'"),
        ("public <a> = and/or;", "slash in quotes"),
    ],
)
def test_errors_name_the_line_and_the_cause(second_line, cause):
    with pytest.raises(GrammarError, match=f"^Line 2 .*{re.escape(cause)}"):
        parse_jsgf(f"grammar g;\r\n{second_line}")


@pytest.mark.parametrize("grammar", ["", "#JSGF V1.0;", "<a> = go;"])
def test_a_public_rule_is_needed(grammar):
    with pytest.raises(GrammarError, match="no public rule"):
        parse_jsgf(grammar)


def doubling(leaf, times):
    rules = "".join(f"<r{n}> = <r{n + 1}> <r{n + 1}>;" for n in range(times))
    return f"public <a> = go <r0>; {rules} <r{times}> = {leaf};"


OVERSIZED = {
    "text": ("public <a> = go;" + " " * MOST_CHARACTERS, "longer than"),
    "brackets": (f"public <a> = {'(' * 20_000}go{')+' * 20_000};", "nested"),
    "rules": ("public " + "".join(f"<{n}> = <{n + 1}>+;" for n in range(2000)) + "<2000> = go;", "nested"),
    "words": (doubling("|".join(NAMES), 4), "over 20,000 words"),
    "doubled words": (doubling("go", 60), "too large"),
    "doubled nothing": (doubling("<NULL>", 60), "too large"),
    "doubled dead ends": (doubling("|".join(["<VOID>"] * 5000), 60), "too large"),
    "optionals": (f"public <a> = {'[go]' * 5000};", "too large"),
}


@pytest.mark.parametrize(("grammar", "cause"), OVERSIZED.values(), ids=OVERSIZED)
def test_oversized_grammars_are_refused(grammar, cause):
    with pytest.raises(GrammarError, match=cause):
        parse_jsgf(grammar)


def test_the_deepest_grammar_allowed_fits_the_stack():
    rules = "".join(f"<{n}> = <{n + 1}>+;" for n in range(MOST_DEPTH - 1))
    assert set(sentences(parse_jsgf(f"public {rules} <{MOST_DEPTH - 1}> = go;"), 2)) == {"go", "go go"}


@pytest.mark.parametrize(
    ("rule", "entry", "arcs_each"),
    [
        ("<name>+", "{}", 2),
        ("call <name>* now", "{}", 2),
        ("<name> [and <all>]", "{}", 2),
        ("<name>", "{} [<all>]", 4),
        ("<name>+", "{} [junior]", 6),
        ("<name>+", "[doctor] {} [junior]", 10),
    ],
)
def test_a_looped_list_stays_linear(rule, entry, arcs_each):
    network = parse_jsgf(f"public <all> = {rule}; <name> = {'|'.join(map(entry.format, NAMES))};")
    assert len(NAMES) == 2000 <= len(network.arcs) <= arcs_each * len(NAMES) + 10


def random_expansion(rng, depth, rules, tail_rules):
    """JSGF text, and a plain function from the rules' sentences to the expansion's."""
    kind = rng.choice(["leaf", "turn", "turn", "choice", "choice", "[]", "*", "+"]) if depth else "leaf"
    if kind == "leaf":
        text = rng.choice(["go", "on", "up", "go", "on", "up", "<NULL>", "<VOID>", *rules, *tail_rules])
        fixed = {"<NULL>": {(): 0.0}, "<VOID>": {}}.get(text, {(text,): 0.0})
        return text, lambda known: known.get(text, fixed)
    first, of_first = random_expansion(rng, depth - 1, rules, tail_rules if kind in ("choice", "[]") else [])
    if kind == "[]":
        return f"[{first}]", lambda known: of_first(known) | {(): 0.0}
    if kind in "*+":
        empty = {(): 0.0} if kind == "*" else {}
        return f"({first}){kind}", lambda known: repeated(of_first(known)) | empty
    second, of_second = random_expansion(rng, depth - 1, rules, tail_rules)
    if kind == "turn":
        return f"{first} {second}", lambda known: joined(of_first(known), of_second(known))
    weight = rng.choice([1, 0.5, 0.1])
    return (
        f"(/1/ {first} | /{weight}/ {second})",
        lambda known: either(of_first(known), joined({(): math.log(weight)}, of_second(known))),
    )


def joined(firsts, seconds):
    found = {}
    for (first, weight), (second, more) in itertools.product(firsts.items(), seconds.items()):
        if len(first + second) <= 4:
            keep_best(found, first + second, weight + more)
    return found


def either(some, others):
    return {key: max(some.get(key, -math.inf), others.get(key, -math.inf)) for key in some | others}


def repeated(once):
    found = once
    for _ in range(3):
        found = either(found, joined(found, once))
    return found


@pytest.mark.parametrize("hub_empty_arcs", [1, 2, token_graph.HUB_EMPTY_ARCS])
def test_random_grammars_allow_what_a_plain_expansion_does(monkeypatch, hub_empty_arcs):
    monkeypatch.setattr(token_graph, "HUB_EMPTY_ARCS", hub_empty_arcs)
    rng = random.Random(hub_empty_arcs)
    for _ in range(150):
        rules = {name: random_expansion(rng, 3, ["<c>"], ["<a>", "<b>"]) for name in ("<a>", "<b>")}
        rules["<c>"] = random_expansion(rng, 2, [], ["<c>"])
        grammar = "public " + "".join(f"{name} = {text};" for name, (text, _) in rules.items())
        known = {name: {} for name in rules}
        while known != (grown := {name: expand(known) for name, (_, expand) in rules.items()}):
            known = grown
        expected = {" ".join(words): weight for words, weight in known["<a>"].items()}
        try:
            found = sentences(parse_jsgf(grammar), 4)
        except GrammarError as error:
            found = str(error)
        if isinstance(found, str):
            assert "allow nothing" in found, grammar
            assert set(expected) <= {""}, grammar
        else:
            assert found == pytest.approx(expected | ({"": 0.0} if "" in expected else {})), grammar


def test_damaged_text_gives_a_sound_network_or_a_grammar_error():
    good = '#JSGF V1.0;\ngrammar g;\npublic <a> = /2/ go <g.b>+ {t} | /1/ "to 42" [<a>];\n<b> = (Dr. | $5)*;'
    pieces = [
        *"<>()[]{}|*+/\\\";=.#-' \n\r\0\x1c\x85\ufeff\udc00é٣½😀я",
        "public",
        "import",
        "<a>",
        "/*",
        "1e9",
    ]
    rng, accepted = random.Random(0), 0
    for _ in range(3000):
        text = good
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            piece = rng.choice([rng.choice(pieces), rng.choice(pieces), chr(rng.randrange(0x11000)), ""])
            text = text[:at] + piece + text[at + rng.choice([0, 0, 1, 5]) :]
        try:
            network = parse_jsgf(text)
        except GrammarError as error:
            str(error).encode()  # It must be fit to send.
            continue
        accepted += 1
        assert network.finals
        assert all(re.search("[a-z]", arc.word) and -math.inf < arc.weight <= 0 for arc in network.arcs), text
    assert 100 < accepted < 2900
