"""Wyoming's own TCP port."""

import asyncio
import logging
import socket
import uuid
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, closing, nullcontext, suppress

from wyoming.error import Error
from wyoming.event import async_write_event

from idiolect_engine.errors import IdiolectError
from idiolect_service import limits
from idiolect_service.monitoring.logs import request_id, without_text
from idiolect_service.protocols.wyoming.conversation import Conversation
from idiolect_service.protocols.wyoming.discovery import announcing
from idiolect_service.protocols.wyoming.requests import WyomingPort
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.accounts import Caller
from idiolect_service.transport.capacity import Capacity
from idiolect_service.transport.http_errors import INTERNAL_ERROR

log = logging.getLogger(__name__)

LINGER_SECONDS = 30


@asynccontextmanager
async def serving_wyoming(
    service: SpeechService, capacity: Capacity, port: WyomingPort
) -> AsyncIterator[None]:
    """On leaving, requests whose audio is complete are answered, and other connections are closed."""
    connections: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        caller = Caller(writer.get_extra_info("peername"), writer.get_extra_info("sockname"))
        conversation = Conversation(service, capacity, port, caller)
        task = asyncio.create_task(_serve(conversation, capacity, reader, writer))
        connections[task] = writer
        task.add_done_callback(connections.pop)

    server = await asyncio.start_server(connected, sock=port.listener, limit=limits.DOCUMENT_BYTES)
    try:
        async with announcing(port.zeroconf_name, port.listener) if port.zeroconf_name else nullcontext():
            yield
    finally:
        server.close()
        for writer in connections.values():
            with suppress(OSError):
                writer.get_extra_info("socket").shutdown(socket.SHUT_RD)
        await asyncio.gather(*connections)


async def _serve(
    conversation: Conversation, capacity: Capacity, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    request_id.set(uuid.uuid4().hex)
    with closing(writer):
        try:
            async with aclosing(conversation.answers(reader)) as events:
                async for event in events:
                    async with asyncio.timeout(capacity.idle_seconds):
                        await async_write_event(event, writer)
        except TimeoutError:
            log.warning("A Wyoming client that does not read its replies is dropped.")
            writer.transport.abort()
        except ConnectionError:
            return
        except IdiolectError as error:
            log.warning("A Wyoming request is refused: %s", without_text(error))
            await _refuse(Error(str(error), error.code), reader, writer)
        except Exception:
            log.exception("A Wyoming request failed.")
            await _refuse(Error(INTERNAL_ERROR.message, INTERNAL_ERROR.code), reader, writer)


async def _refuse(error: Error, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Ends our side, as older Home Assistants skip the error and would wait for ever. The rest of the audio
    is still taken, since a reset would lose the error for a client that reads only after sending it all.
    """
    with suppress(OSError):
        async with asyncio.timeout(LINGER_SECONDS):
            await async_write_event(error.event(), writer)
            writer.write_eof()
            while await reader.read(limits.DOCUMENT_BYTES):
                pass
