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

LETTER_SAID = [
    "Dear Zoe, comma, new paragraph.",
    "Spell that Zulu, Oscar, Echo, umlaut.",
    "Thank you for your letter about the new library, full stop.",
    "We read it at our meeting on Monday, comma, and everyone was pleased with the plans, full stop.",
    "Correct Monday to Friday.",
    "The roof is in a terrible state, full stop.",
    "Scratch that.",
    "The building needs some work before the winter, comma, but nothing that we cannot afford, full stop.",
    "Could you ask Doctor Muller whether he can visit us next month, question mark.",
    "Spell that Mike, Uniform, umlaut, Lima, Lima, Echo, Romeo.",
    "He knows the history of the house better than anyone, full stop, new paragraph.",
    "We would like to open the reading room to children in the spring, full stop.",
    "Scratch that.",
    "Undo that.",
    "The teachers have promised to bring their classes once a week, full stop.",
    "Several parents have offered to paint the walls, comma.",
    "And a local shop will give us the shelves, full stop.",
    "We still need tables, comma, chairs and a good carpet, full stop.",
    "If you know of anyone who could help with these, comma, please let me know, full stop, new paragraph.",
    "I will send you the full report as soon as it is ready, full stop.",
    "It explains how the money was spent last year and what we hope to do with the rest, full stop.",
    "The last page lists the books that our readers have asked for most often, full stop.",
    "Please tell me if anything in it is not clear, full stop.",
    "We all look forward to seeing you and your family at the opening, full stop, new paragraph.",
    "With many thanks and best wishes from the whole committee, full stop.",
]
LETTER = (
    "Dear Zoë,\n\nThank you for your letter about the new library. We read it at our meeting on Friday, and "
    "everyone was pleased with the plans. The building needs some work before the winter, but nothing that "
    "we cannot afford. Could you ask Dr. Müller whether he can visit us next month? He knows the history of "
    "the house better than anyone.\n\nWe would like to open the reading room to children in the spring. The "
    "teachers have promised to bring their classes once a week. Several parents have offered to paint the "
    "walls, and a local shop will give us the shelves. We still need tables, chairs and a good carpet. If "
    "you know of anyone who could help with these, please let me know.\n\nI will send you the full report as "
    "soon as it is ready. It explains how the money was spent last year and what we hope to do with the "
    "rest. The last page lists the books that our readers have asked for most often. "
    "Please tell me if anything in it is not clear. We all look forward to seeing you and your family "
    "at the opening.\n\nWith many thanks and best wishes from the whole committee."
)
