"""A Realtime session through OpenAI's own SDK."""

import base64
from contextlib import contextmanager

import openai
import soxr

from tests.speech import pcm

DELTA = "conversation.item.input_audio_transcription.delta"
COMPLETED = "conversation.item.input_audio_transcription.completed"
PIECE_BYTES = 2400


def at_24_khz(samples):
    return pcm(soxr.resample(samples, 16000, 24000))


class Session:
    def __init__(self, connection):
        self.connection = connection
        self.created = self.until("session.created")[0]

    def until(self, kind):
        """Each event is checked against the SDK's type for it, which the SDK itself does not do."""
        events = []
        while not events or events[-1].type != kind:
            event = self.connection.recv()
            events.append(type(event).model_validate(event.to_dict()))
            assert event.type != "error" or kind == "error", event
        return events

    def send_update(self, **audio_input):
        self.connection.session.update(session={"type": "transcription", "audio": {"input": audio_input}})

    def update(self, **audio_input):
        """Gives all the events so far."""
        self.send_update(**audio_input)
        return self.until("session.updated")

    def append(self, audio):
        data = audio if isinstance(audio, bytes) else at_24_khz(audio)
        for start in range(0, len(data), PIECE_BYTES):
            piece = base64.b64encode(data[start : start + PIECE_BYTES]).decode()
            self.connection.input_audio_buffer.append(audio=piece)

    def commit(self):
        self.connection.input_audio_buffer.commit()
        return self.until(COMPLETED)

    def text_of(self, audio):
        self.append(audio)
        return self.commit()[-1].transcript


@contextmanager
def session(server, model="gpt-realtime-whisper", key="unused", **query):
    with (
        openai.OpenAI(base_url=f"http://127.0.0.1:{server.port}/v1", api_key=key) as sdk,
        sdk.realtime.connect(
            model=model, extra_query=query, websocket_connection_options={"proxy": None, "max_queue": None}
        ) as connection,
    ):
        yield Session(connection)
