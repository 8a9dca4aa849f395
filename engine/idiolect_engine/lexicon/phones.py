"""The phones of the CMU dictionary, without stress, and silence."""

PHONES = (
    "SIL", "AA", "AE", "AH", "AO", "AW", "AY", "B", "CH", "D", "DH", "EH", "ER", "EY", "F", "G", "HH", "IH",
    "IY", "JH", "K", "L", "M", "N", "NG", "OW", "OY", "P", "R", "S", "SH", "T", "TH", "UH", "UW", "V", "W",
    "Y", "Z", "ZH",
)  # fmt: skip
PHONE_IDS = {name: index for index, name in enumerate(PHONES)}
SILENCE = PHONE_IDS["SIL"]

Pronunciation = tuple[int, ...]  # phone ids
