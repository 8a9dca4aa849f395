"""Reads a socket ahead of the session, so that a ping behind the audio is answered at once.

OpenAI's SDK gives up on a ping after 20 s, and sends a whole file without waiting for any reply.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.types import Message, Receive

from idiolect_service import limits

MESSAGE_OVERHEAD_BYTES = 500  # so that empty messages fill the room too


@asynccontextmanager
async def reading_ahead(receive: Receive) -> AsyncIterator[Receive]:
    messages: asyncio.Queue[Message] = asyncio.Queue()
    room, taken = limits.READ_AHEAD_BYTES, asyncio.Event()

    async def read() -> None:
        nonlocal room
        while True:
            messages.put_nowait(message := await receive())
            if message["type"] == "websocket.disconnect":
                return
            room -= _size(message)
            while room <= 0:
                taken.clear()
                await taken.wait()

    async def take() -> Message:
        nonlocal room
        message = await messages.get()
        room += _size(message)
        taken.set()
        return message

    reader = asyncio.create_task(read())
    try:
        yield take
    finally:
        reader.cancel()


def _size(message: Message) -> int:
    return len(message.get("text") or message.get("bytes") or "") + MESSAGE_OVERHEAD_BYTES
