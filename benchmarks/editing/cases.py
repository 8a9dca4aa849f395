"""What is said after a line of dictation, and what should come of it. All of it is model-written."""

from typing import NamedTuple

LINE = "Please send the answers to Mary Novack by Monday, with 15 copies of the old report."
ALTERNATIVES = [LINE, *(LINE.replace("old", word) for word in ("whole", "gold", "bold", "cold"))]


class Case(NamedTuple):
    said: str
    command: str
    text: str | None = None  # of LINE afterwards, where the command's name does not settle that


def spelled(letters: str) -> str:
    """Piper reads a lone A as the article."""
    return ", ".join(letters.upper()).replace("A", "eigh")


COMMANDS = [
    *(Case(f"Scratch that{mark}", "scratch") for mark in ".!"),
    *(Case(f"Undo that{mark}", "undo") for mark in ".!"),
    *(Case(f"Cap that{mark}", "cap") for mark in ".!"),
    *(Case(f"Stop listening{mark}", "stop") for mark in ".!"),
    Case("Correct that.", "offer"),
    *(
        Case(f"Choose {number}.", "choose", text)
        for number, text in zip(("two", "three", "four", "five"), ALTERNATIVES[1:], strict=True)
    ),
    *(
        Case(f"Correct {old} to {new}.", "correct", LINE.replace(old, new))
        for old, new in [
            ("Monday", "Friday"),
            ("Mary", "Margaret"),
            ("15", "50"),
            ("old report", "new budget"),
            ("answers", "questions"),
            ("send", "bring"),
        ]
    ),
    Case(f"Spell that {spelled('novak')}.", "spell", LINE.replace("Novack", "Novak")),
    Case(f"Spell that {spelled('marie')}.", "spell", LINE.replace("Mary", "Marie")),
    Case("Spell that November, Oscar, Whiskey, Alpha, Kilo.", "spell", LINE.replace("Novack", "Nowak")),
    Case("Spell that Mike, Echo, Romeo, India.", "spell", LINE.replace("Mary", "Meri")),
    Case(f"Correct Novack to {spelled('nowicki')}.", "correct", LINE.replace("Novack", "Nowicki")),
]

HOLDING, SOUNDING = "Holds a command's words", "Sounds like a command"
SENTENCES = {
    "tune": {
        HOLDING: [
            "Do not scratch that table.",
            "Scratch that off the list.",
            "We cannot undo that.",
            "Stop listening to him.",
            "Choose two of them.",
            "Correct answers to the quiz are on the back.",
            "Correct the spelling to match the form.",
            "Spell that for me.",
            "They cap that at ten percent.",
        ],
        SOUNDING: [
            "I stopped listening.",
            *(
                "Scratch this.",
                "Catch that.",
                "Keep that.",
                "Cut that.",
                "And do that.",
                "Do that.",
                "Stop it.",
            ),
            *(
                "Stop whistling.",
                "Choose tea.",
                "Tuesday.",
                "Shoes too.",
                "Correct.",
                "Collect that.",
                "Sell that.",
            ),
            *("Stretch that.", "Tap that.", "Under that.", "Who's there?", "Start listening.", "Use two."),
        ],
    },
    "report": {
        HOLDING: [
            "The cat will scratch that chair.",
            "Scratch that itch.",
            "Please undo that.",
            "Undo that button first.",
            "Children stop listening.",
            "Stop listening at the door.",
            "You may choose two.",
            "Choose three colours.",
            "Correct me if I am wrong.",
            "Correct answers to all ten questions win a prize.",
            "Correct change to the driver, please.",
            "How do you spell that?",
            "Spell that out in full.",
            "A cap that fits.",
        ],
        SOUNDING: [
            *(
                "Scrap that.",
                "Watch that.",
                "Attach that.",
                "Copy that.",
                "Got that.",
                "Captain.",
                "I knew that.",
            ),
            *("Unpack that.", "Stop messing.", "Not listening.", "Choose more.", "Lose two.", "Juice too."),
            *("Connect that.", "Smell that.", "Map that."),
        ],
    },
}

# Each with a spelling from which Piper says it rightly.
NAMES = {
    "Siobhan": "Shivawn",
    "Okonkwo": "Okonkwo",
    "Kowalczyk": "Kovalchick",
    "Aoife": "Eefa",
    "Niamh": "Neeve",
    "Szymanski": "Shimanski",
    "Adeyemi": "Adeyemi",
    "Jaxon": "Jackson",
    "Katharyn": "Catherine",
    "Thiago": "Teeago",
}
