"""A transcript in each `response_format`, and as server-sent events."""

import json
import math
import zlib
from collections.abc import AsyncIterator
from dataclasses import asdict
from statistics import fmean
from typing import Any

from fastapi import Response
from fastapi.responses import JSONResponse, PlainTextResponse

from idiolect_client.subtitles import to_srt, to_vtt
from idiolect_engine.languages import NAMES
from idiolect_engine.results import Final
from idiolect_engine.text.joining import space_between
from idiolect_engine.text.token import without_punctuation
from idiolect_service.outcomes import FileResult, FileStep, Utterance
from idiolect_service.protocols.openai.errors import status_and_body
from idiolect_service.protocols.openai.form import TranscriptionRequest
from idiolect_service.protocols.openai_fields import logprob, logprobs


def whole_reply(result: FileResult, request: TranscriptionRequest) -> Response:
    finals = [utterance.final for utterance in result.utterances]
    if request.response_format == "text":
        return PlainTextResponse(f"{result.text}\n")
    if request.response_format == "srt":
        return PlainTextResponse(to_srt(map(asdict, finals)))
    if request.response_format == "vtt":
        return PlainTextResponse(to_vtt(map(asdict, finals)), media_type="text/vtt")
    body: dict[str, Any] = {"text": result.text}
    if request.response_format == "verbose_json":
        body |= {"task": "transcribe", "language": NAMES[result.language].lower(), "duration": result.seconds}
        body["segments"] = [_segment(number, final) for number, final in enumerate(finals)]
    if request.is_diarised:
        body |= {"task": "transcribe", "duration": result.seconds, "segments": list(map(_turn, finals))}
    if request.wants_logprobs:
        body["logprobs"] = logprobs(finals)
    if request.wants_words:
        body["words"] = [
            {"word": without_punctuation(word.word), "start": word.start, "end": word.end}
            for final in finals
            for word in final.words
            if without_punctuation(word.word).strip()
        ]
    return JSONResponse(
        body | _warnings(result) | {"usage": {"type": "duration", "seconds": math.ceil(result.seconds)}}
    )


def _warnings(result: FileResult) -> dict[str, Any]:
    found = [{"code": warning.code, "message": str(warning)} for warning in result.warnings]
    return {"warnings": found} if found else {}


def _turn(final: Final) -> dict[str, Any]:
    """With a known speaker's id, or else their label."""
    span = {"start": final.start, "end": final.end, "text": final.text}
    return {
        "type": "transcript.text.segment",
        "id": final.id,
        "speaker": final.speaker or final.speaker_label,
    } | span


def _segment(number: int, final: Final) -> dict[str, Any]:
    text = final.text.encode()
    return {
        "id": number,
        "seek": 0,
        "start": final.start,
        "end": final.end,
        "text": f" {final.text}",  # clients join segments with nothing between them
        "tokens": [],
        "temperature": 0.0,
        "avg_logprob": fmean(map(logprob, final.words)),
        "compression_ratio": len(text) / len(zlib.compress(text)),
        "no_speech_prob": 0.0,  # silence makes no segment
    }


async def events(
    step: FileStep, rest: AsyncIterator[FileStep], *, with_logprobs: bool = False
) -> AsyncIterator[str]:
    """A delta is a whole utterance, since it cannot be taken back."""

    def asked(*utterances: Utterance) -> dict[str, Any]:
        return {"logprobs": logprobs(one.final for one in utterances)} if with_logprobs else {}

    before = ""
    try:
        while not isinstance(step, FileResult):
            if isinstance(step, Utterance):
                delta = space_between(before, step.final.text) + step.final.text
                segment = {"segment_id": step.id} if step.final.speaker_label else {}
                yield _event({"type": "transcript.text.delta", "delta": delta} | segment | asked(step))
                if segment:
                    yield _event(_turn(step.final))
                before = step.final.text
            step = await anext(rest)
        done = {"type": "transcript.text.done", "text": step.text}
        yield _event(done | asked(*step.utterances) | _warnings(step))
    except Exception as error:
        _, body = status_and_body(error)
        yield _event({"type": "error"} | body)


def _event(content: dict[str, Any]) -> str:
    return f"data: {json.dumps(content)}\n\n"
