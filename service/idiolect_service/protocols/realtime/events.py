"""What the server sends."""

from typing import Any

from idiolect_engine.units import SAMPLE_RATE
from idiolect_service.errors import FieldError
from idiolect_service.protocols.openai_fields import error_details, logprobs
from idiolect_service.protocols.realtime.item import Item
from idiolect_service.transport.http_errors import described

Event = dict[str, Any]

TRANSCRIPTION = "conversation.item.input_audio_transcription"


def speech_started(item: Item, sample: int, padding_ms: int) -> Event:
    start = max(1000 * sample // SAMPLE_RATE - padding_ms, 0)
    return {"type": "input_audio_buffer.speech_started", "item_id": item.id, "audio_start_ms": start}


def speech_stopped(item: Item, sample: int) -> Event:
    end = 1000 * sample // SAMPLE_RATE
    return {"type": "input_audio_buffer.speech_stopped", "item_id": item.id, "audio_end_ms": end}


def committed(item: Item, previous_id: str | None) -> Event:
    return {"type": "input_audio_buffer.committed", "item_id": item.id, "previous_item_id": previous_id}


def of_item(kind: str, item: Item, previous_id: str | None) -> Event:
    """As at OpenAI, its transcript follows apart."""
    message = {"id": item.id, "object": "realtime.item", "type": "message", "status": "completed"}
    content = {"role": "user", "content": [{"type": "input_audio", "transcript": None}]}
    return {"type": f"conversation.item.{kind}", "previous_item_id": previous_id, "item": message | content}


def delta(item: Item, text: str) -> Event:
    return {"type": f"{TRANSCRIPTION}.delta", "item_id": item.id, "content_index": 0, "delta": text}


def completed(item: Item, with_logprobs: bool) -> Event:
    event = {
        "type": f"{TRANSCRIPTION}.completed",
        "item_id": item.id,
        "content_index": 0,
        "transcript": item.text,
        "languages": [{"code": code} for code in dict.fromkeys(final.language for final in item.finals)],
        "usage": {"type": "duration", "seconds": round(item.samples / SAMPLE_RATE, 3)},
    }
    return event | {"logprobs": logprobs(item.finals)} if with_logprobs else event


def error(cause: Exception, event_id: str | None = None) -> Event:
    details = error_details(*described(cause), cause.param if isinstance(cause, FieldError) else None)
    return {"type": "error", "error": details | {"event_id": event_id}}
