"""Whisper's languages. `idiolect --help` reads this too, so it imports nothing slow."""

import re

from idiolect_engine.errors import OptionError

ENGLISH = "en"
AUTO = "auto"

# Under the Unicode scripts in which each is written. Any of them may have names in Latin letters too.
_BY_SCRIPTS = {
    "Latin": (
        "af Afrikaans, az Azerbaijani, br Breton, ca Catalan, cs Czech, cy Welsh, da Danish, de German, "
        "en English, es Spanish, et Estonian, eu Basque, fi Finnish, fo Faroese, fr French, gl Galician, "
        "ha Hausa, haw Hawaiian, hr Croatian, ht Haitian Creole, hu Hungarian, id Indonesian, is Icelandic, "
        "it Italian, jw Javanese, la Latin, lb Luxembourgish, ln Lingala, lt Lithuanian, lv Latvian, "
        "mg Malagasy, mi Maori, ms Malay, mt Maltese, nl Dutch, nn Nynorsk, no Norwegian, oc Occitan, "
        "pl Polish, pt Portuguese, ro Romanian, sk Slovak, sl Slovenian, sn Shona, so Somali, sq Albanian, "
        "su Sundanese, sv Swedish, sw Swahili, tk Turkmen, tl Tagalog, tr Turkish, vi Vietnamese, yo Yoruba"
    ),
    "Cyrillic": (
        "ba Bashkir, be Belarusian, bg Bulgarian, bs Bosnian, kk Kazakh, mk Macedonian, mn Mongolian, "
        "ru Russian, sr Serbian, tg Tajik, tt Tatar, uk Ukrainian, uz Uzbek"
    ),
    "Arabic": "ar Arabic, fa Persian, ps Pashto, sd Sindhi, ur Urdu",
    "Devanagari": "hi Hindi, mr Marathi, ne Nepali, sa Sanskrit",
    "Bengali": "as Assamese, bn Bengali",
    "Hebrew": "he Hebrew, yi Yiddish",
    "Han": "yue Cantonese, zh Chinese",
    "Han Hiragana Katakana": "ja Japanese",
    "Armenian": "hy Armenian",
    "Ethiopic": "am Amharic",
    "Georgian": "ka Georgian",
    "Greek": "el Greek",
    "Gujarati": "gu Gujarati",
    "Gurmukhi": "pa Punjabi",
    "Hangul": "ko Korean",
    "Kannada": "kn Kannada",
    "Khmer": "km Khmer",
    "Lao": "lo Lao",
    "Malayalam": "ml Malayalam",
    "Myanmar": "my Burmese",
    "Sinhala": "si Sinhala",
    "Tamil": "ta Tamil",
    "Telugu": "te Telugu",
    "Thai": "th Thai",
    "Tibetan": "bo Tibetan",
}
_ENTRIES = sorted((*own.split(" ", 1), key) for key, text in _BY_SCRIPTS.items() for own in text.split(", "))
NAMES = {code: name for code, name, _ in _ENTRIES}
SCRIPTS = {code: tuple(scripts.split()) for code, _, scripts in _ENTRIES}
_CODES = (
    {name.lower(): code for code, name in NAMES.items()}
    | {code: code for code in (*NAMES, AUTO)}
    | {"eng": "en", "nb": "no", "iw": "he", "jv": "jw", "fil": "tl", "cmn": "zh"}  # as other programs say
)


def code_of(language: object) -> str:
    """From a code, a tag such as pt-BR, or a name in English. Raises OptionError."""
    if isinstance(language, str) and (code := _CODES.get(re.split("[-_]", language.strip().lower())[0])):
        return code
    raise OptionError(
        f"There is no language {str(language)[:40]!r}. Give one of Whisper's codes, such as de, or auto."
    )


def codes_in(text: object) -> tuple[str, ...]:
    """Of languages that are parted by commas. Raises OptionError."""
    if not isinstance(text, str):
        raise OptionError("`languages` is one text with commas, such as 'en,de'.")
    codes = tuple(dict.fromkeys(code_of(own) for own in text.split(",") if own.strip()))
    if AUTO in codes:
        raise OptionError("`languages` are those among which auto decides, so auto cannot be one of them.")
    return codes
