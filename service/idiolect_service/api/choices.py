"""What the ways of writing mean, for the requests and the settings that choose among them."""

NUMBERS = "`words` writes every number as it was said."
PUNCTUATION = "`spoken` writes the marks that are named, such as comma and new paragraph, and no others."
LETTERS = "`joined` makes a word of letters that are spelled out."
FILLERS = "`omit` leaves out um, uh and the like."
PAUSE = "Seconds of silence that end an utterance."
