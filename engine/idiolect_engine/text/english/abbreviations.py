"""What abbreviations, units and symbols stand for. A "|" separates readings, likeliest first."""

from typing import NamedTuple

MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
    "november", "december",
)  # fmt: skip

# Expanded with or without a full stop.
ABBREVIATIONS = {
    "mr": "mister", "mrs": "mrs", "ms": "ms|miss|m s", "dr": "drive|doctor", "st": "street|saint",
    "jr": "junior", "sr": "senior", "mt": "mount|mountain", "ft": "feet|fort|featuring|foot",
    "prof": "professor|prof", "capt": "captain", "lt": "lieutenant", "sgt": "sergeant", "cpl": "corporal",
    "blvd": "boulevard", "rd": "road", "ave": "avenue|ave", "hwy": "highway", "ln": "lane|l n",
    "dept": "department", "govt": "government", "ltd": "limited|l t d", "inc": "inc|incorporated",
    "corp": "corp|corporation", "bros": "brothers|bros", "approx": "approximately|approx",
    "etc": "et cetera|e t c|and so on", "vs": "versus|v s|v", "ok": "okay", "pp": "pages|p p",
    "feb": "february|feb", "apr": "april|a. p r", "aug": "august|aug", "sept": "september|sept",
    "oct": "october|oct", "nov": "november|nov", "dec": "december|dec", "www": "w w w|dub dub dub",
    "e.g": "for example|e g", "i.e": "i e|that is", "ph.d": "p h d", "w/o": "without",
    "n/a": "n a.|not applicable", "c/o": "care of|c o",
}  # fmt: skip

# Also words or names, so expanded only before a full stop, and after the plain reading.
DOTTED_ABBREVIATIONS = {
    "apt": "apartment", "assn": "association", "cf": "compare", "ch": "chapter", "co": "company",
    "col": "colonel", "esq": "esquire", "est": "established|estimated", "ext": "extension", "fig": "figure",
    "gen": "general", "gov": "governor", "hon": "honorable", "maj": "major", "max": "maximum",
    "min": "minimum|minutes", "misc": "miscellaneous", "pres": "president", "rep": "representative",
    "rev": "reverend", "sen": "senator", "sq": "square", "tel": "telephone", "v": "versus", "vol": "volume",
    "viz": "namely", "jan": "january", "mar": "march", "jun": "june", "jul": "july", "sep": "september",
    "mon": "monday", "tue": "tuesday", "tues": "tuesday", "wed": "wednesday", "thu": "thursday",
    "thurs": "thursday", "fri": "friday",
}  # fmt: skip

BEFORE_A_NAME = {"dr": "doctor", "st": "saint", "ft": "fort"}
BEFORE_A_NUMBER = {"no": "number", "nos": "numbers", "p": "page", "fig": "figure", "vol": "volume"}

# After a number. "(s)" marks the plural; the letters as written are always a further reading.
UNITS = {
    "mm": "millimeter(s)", "cm": "centimeter(s)", "km": "kilometer(s)|k", "nm": "nanometer(s)",
    "µm": "micrometer(s)|micron(s)", "ft": "feet|foot", "yd": "yard(s)", "mi": "mile(s)",
    "mg": "milligram(s)", "kg": "kilogram(s)|kilo(s)", "µg": "microgram(s)", "mcg": "microgram(s)",
    "lb": "pound(s)", "lbs": "pound(s)", "oz": "ounce(s)", "ml": "milliliter(s)", "µl": "microliter(s)",
    "ug": "microgram(s)", "ng": "nanogram(s)", "dl": "deciliter(s)", "cl": "centiliter(s)", "mol": "mole(s)",
    "µmol": "micromole(s)", "meq": "milliequivalent(s)", "iu": "international unit(s)", "ma": "milliamp(s)",
    "mv": "millivolt(s)", "kv": "kilovolt(s)", "ul": "microliter(s)",
    "gal": "gallon(s)", "tsp": "teaspoon(s)", "tbsp": "tablespoon(s)", "mmol": "millimole(s)",
    "mmhg": "millimeter(s) of mercury", "ns": "nanosecond(s)", "µs": "microsecond(s)", "ms": "millisecond(s)",
    "sec": "second(s)", "secs": "second(s)", "min": "minute(s)", "mins": "minute(s)", "hr": "hour(s)",
    "hrs": "hour(s)", "yr": "year(s)", "yrs": "year(s)", "mph": "mile(s) per hour|mile(s) an hour",
    "km/h": "kilometer(s) per hour|kilometer(s) an hour", "kph": "kilometer(s) per hour",
    "m/s": "meter(s) per second", "rpm": "revolution(s) per minute", "bpm": "beat(s) per minute",
    "fps": "frame(s) per second", "hz": "hertz", "khz": "kilohertz", "mhz": "megahertz", "ghz": "gigahertz",
    "kb": "kilobyte(s)|k", "mb": "megabyte(s)|meg(s)", "gb": "gigabyte(s)|gig(s)", "tb": "terabyte(s)",
    "kbps": "kilobit(s) per second", "mbps": "megabit(s) per second", "gbps": "gigabit(s) per second",
    "kw": "kilowatt(s)", "mw": "megawatt(s)|milliwatt(s)", "kwh": "kilowatt hour(s)", "db": "decibel(s)",
    "kcal": "kilocalorie(s)|calorie(s)", "px": "pixel(s)", "bn": "billion", "am": "a. m", "pm": "p m",
    "usd": "dollar(s)|u s dollar(s)", "eur": "euro(s)", "gbp": "pound(s)",
    "°c": "degree(s) celsius|degree(s)|degree(s) c|degree(s) centigrade",
    "°f": "degree(s) fahrenheit|degree(s)|degree(s) f", "°": "degree(s)",
    "m": "meter(s)|m|million", "g": "g|gram(s)", "l": "liter(s)", "s": "second(s)", "h": "hour(s)",
    "k": "k|thousand", "v": "volt(s)", "w": "watt(s)", "x": "x|times|by", "p": "p|pence", "b": "b|billion",
}  # fmt: skip


class Currency(NamedTuple):
    one: str
    many: str
    hundredth: str = "cent"
    hundredths: str = "cents"


CURRENCIES = {
    "$": Currency("dollar", "dollars"),
    "£": Currency("pound", "pounds", "penny", "pence"),
    "€": Currency("euro", "euros"),
    "¥": Currency("yen", "yen", "sen", "sen"),
    "₹": Currency("rupee", "rupees", "paisa", "paise"),
    "₩": Currency("won", "won", "jeon", "jeon"),
    "₽": Currency("ruble", "rubles", "kopeck", "kopecks"),
}
SCALES = {"k": "thousand", "m": "million", "mn": "million", "b": "billion", "bn": "billion", "t": "trillion"}

SYMBOLS = {
    "&": "and|ampersand", "+": "plus", "@": "at", "%": "percent", "=": "equals|is|equal to",
    "#": "pound|hash|number|sharp", "*": "star|asterisk|times", "×": "times|by", "÷": "divided by",
    "±": "plus or minus", "§": "section", "°": "degrees|degree", "²": "squared|two", "³": "cubed|three",
    "¢": "cents|cent", "µ": "mu|micro", "≈": "approximately|about", "≤": "less than or equal to|at most",
    "≥": "greater than or equal to|at least", "<": "less than", ">": "greater than|more than",
    "^": "to the|to the power of", "~": "about|approximately",
    **{symbol: f"{currency.many}|{currency.one}" for symbol, currency in CURRENCIES.items()},
}  # fmt: skip

ADDRESS_SYMBOLS = {
    ".": "dot", "/": "slash", ":": "colon", "-": "dash|hyphen|", "_": "underscore", "?": "question mark",
    "#": "hash", "~": "tilde", "@": "at", "+": "plus", "=": "equals", "&": "and", "%": "percent",
}  # fmt: skip
NUMBER_SYMBOLS = {
    ".": "point",
    "-": "minus|negative|to",
    "/": "over|out of|per|forward slash",
    "%": "per cent",
}
