"""Words that tell what kind of number or address stands near them."""

from idiolect_engine.text.english.abbreviations import MONTHS
from idiolect_engine.text.place import word_set

# Directly before a number that names a thing.
LABELS = word_set(
    "apartment aisle channel chapter dial episode exit extension flat flight folder gate highway level "
    "mailbox option page platform press room route seat section suite terminal track version volume"
)
CODES = word_set(
    "account badge booking card case code combination confirmation extension id invoice member order "
    "passcode password pin plate policy postcode reference serial ticket tracking zip"
)
TELEPHONE = word_set("call cell dial fax mobile phone reach ring telephone text")

# Directly after a number, which is then in digits however small.
MEASURES = word_set(
    "centimeters degrees gigabytes grams kilograms kilometers liters megabytes mg micrograms milligrams "
    "milliliters millimeters ml o'clock volts watts"
)
UNITS = MEASURES | word_set(
    "bucks calories cents days dollars each euros feet hours meters miles minutes people per percent "
    "points pounds seconds times units yards years"
)

# In the singular, as before a noun: "two fifty milligram tablets".
SIZES = {unit.removesuffix("s") for unit in UNITS if unit.endswith("s")} | word_set(
    "acre amp bed byte carat foot gallon inch litre metre millilitre millimetre month ounce page person "
    "piece pint seat ton week word"
)

BEFORE_A_TIME = word_set(
    "about after almost already and around before between by for from is it's just nearly now only past "
    "since till to until was"
)
TIME = frozenset(MONTHS) | word_set(
    "afternoon alarm already appointment arrive arrives back begin begins book breakfast bus class close "
    "closed closes departs dinner end ends evening home leave leaves lunch meet meeting morning night "
    "noon now open opens remind reminder reschedule schedule sharp start starts time today tomorrow "
    "tonight train wait wake yesterday monday tuesday wednesday thursday friday saturday sunday"
)
NO_TIME = word_set(
    "bake bought charge cost costs oven paid pay preheat price priced roast score sell sells sold total "
    "valued weighs"
)

MAIL = word_set(
    "address cc contact copy e-mail email emailed forward invite mail message reach send sent write"
)
# What stands before "at" when a site follows: "find us at example.com".
NO_MAILBOX = word_set(
    "a address are available be directly found her here him is it look looking me more now one online out "
    "page site that the them there this to up us was website work works you"
)
SPELLING = word_set("spell spelled spelling spells spelt")
NO_NOUNS = word_set("always as does has his is its less plus this thus was")  # though they end in "s"
AFTER_A_RANK = word_set(
    "anniversary at birthday floor in of on place street"
)  # "forty second" is then no time
