"""What a tuning tells the speaker."""

from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.units import Seconds

AMPLE_SECONDS: Seconds = 240.0
FEW_ERRORS = 0.05  # of the words


def verdict_message(held_out: HeldOut, seconds: Seconds, *, had_adapter: bool, is_adopted: bool) -> str:
    words, before, after = held_out.words, held_out.errors_before, held_out.errors_after
    rival = "with the adapter in use" if had_adapter else "before the tuning"
    found = (
        f"Errors in the final text of {words} held-out words: {before} {rival}, {after} with the new adapter."
    )
    if is_adopted:
        reason = "" if after < before else ", as it makes Whisper surer of the right words"
        return f"{found} It is adopted{reason}."
    if before <= FEW_ERRORS * words:
        advice = "Little is left to mend in these sentences. Enrol or correct the kind that goes wrong."
    elif seconds < AMPLE_SECONDS:
        advice = f"It had only {int(seconds)} s of speech. Enrol five minutes or more, and tune again."
    else:
        advice = "More new speech would help. If the errors are names or jargon, add them to the word list."
    doubt = " That may be chance, or cost you words in other sentences." if after < before else ""
    return f"{found}{doubt} It is not adopted, and the profile is unchanged. {advice}"
