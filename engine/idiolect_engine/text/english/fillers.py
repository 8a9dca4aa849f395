"""The sounds of hesitation."""

import re
from collections.abc import Sequence

from idiolect_engine.text.line import Line
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.style import closed, unclosed, with_capital
from idiolect_engine.text.token import Token

FILLER = re.compile(r"[Uu]+[hm]+|[Ee]rm*|[Aa]+h+|[Hh]m+|Mm+|mmm+|[Ee]h|[Ee]rr(?=,)")


def omitted(tokens: Sequence[Token], setting: Setting) -> Sequence[Token]:
    """The commas around a filler go with it. A sentence keeps its capital and its last mark."""
    if setting.options.fillers == "keep":
        return tokens
    line, kept, needs_capital = Line(tokens, setting.opens), list[Token](), False
    for at, (token, own) in enumerate(zip(tokens, line.words, strict=True)):
        match = FILLER.match(own.text + own.closing)
        if not match or match[0] != own.text:
            kept.append(with_capital(token) if needs_capital else token)
            needs_capital = False
            continue
        needs_capital |= line.opens(at) and not own.text.islower()
        last = kept[-1].written if kept and not needs_capital else ""
        if last and own.closing in (".", "?", "!") and not line.opens(at):
            kept[-1] = kept[-1].written_as(closed(last, own.closing))
        elif last.endswith(",") and own.closing:
            kept[-1] = kept[-1].written_as(unclosed(last))
    return kept
