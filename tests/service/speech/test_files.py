import asyncio
import io
import threading
from contextlib import closing

from idiolect_service.speech import workers
from idiolect_service.speech.service import SpeechService
from idiolect_service.stores import open_store
from tests.scripted.recogniser import ScriptedRecogniser
from tests.service.calls import SENTENCE
from tests.speech import synthesise, wav


def test_a_file_is_given_a_second_core_to_work_ahead_on(tmp_path, monkeypatch):
    class WorkingAhead(ScriptedRecogniser):
        def transcribe(self, audio, profile, *, cores, submit, **options):
            given.append(cores)
            submit(lambda: threads.add(threading.current_thread())).result(60)
            threads.add(threading.current_thread())
            yield from super().transcribe(audio, profile, **options)

    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    given, threads, audio = [], set(), io.BytesIO(wav(synthesise(SENTENCE)))
    store = open_store(f"sqlite:///{tmp_path}/profiles.sqlite3")
    with closing(SpeechService(WorkingAhead(), store)) as service:
        (utterance,) = asyncio.run(service.files.transcribe(audio, None, {})).utterances
    assert (utterance.final.text, given, len(threads)) == (SENTENCE, [2], 2)
