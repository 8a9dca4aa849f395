"""A reply that comes in steps, with a line of JSON for each."""

import logging
from collections.abc import AsyncIterator
from typing import Any

from fastapi.responses import StreamingResponse

from idiolect_client.replies import Reply
from idiolect_service.transport.http_errors import INTERNAL_ERROR, described
from idiolect_service.transport.replies import ErrorEvent
from idiolect_service.transport.uploads import UNBUFFERED

log = logging.getLogger(__name__)

JSON_LINES = "application/x-ndjson"
IN_LINES: dict[int | str, dict[str, Any]] = {200: {"content": {JSON_LINES: {"schema": {"type": "string"}}}}}


def json_lines(events: AsyncIterator[Reply], work: str) -> StreamingResponse:
    """The status has been sent, so an error is the last line. `work` names it in the log."""

    async def lines() -> AsyncIterator[str]:
        try:
            async for event in events:
                yield f"{event.model_dump_json()}\n"
        except Exception as error:
            if (content := described(error)[1]) is INTERNAL_ERROR:
                log.exception("%s failed.", work)
            yield f"{ErrorEvent(**content.model_dump()).model_dump_json()}\n"

    return StreamingResponse(lines(), headers=UNBUFFERED, media_type=JSON_LINES)
