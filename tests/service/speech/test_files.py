import asyncio
import io
import threading
from contextlib import closing

import numpy as np

from idiolect_engine import Recogniser
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_service.speech import workers
from idiolect_service.speech.options import RecognitionOptions
from idiolect_service.speech.service import SpeechService
from idiolect_service.stores import open_store
from tests.service.calls import SENTENCE, says, silence
from tests.speech import synthesise, wav


def test_a_files_utterances_are_encoded_on_two_cores_at_once(tmp_path, monkeypatch):
    both, whole, recogniser = threading.Barrier(2), NeuralFrontEnd.whole, Recogniser(second_pass=False)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(NeuralFrontEnd, "whole", lambda *job: (both.wait(60), whole(*job))[1])
    audio = io.BytesIO(wav(np.concatenate([synthesise(SENTENCE), silence(3), synthesise(SENTENCE)])))
    store = open_store(f"sqlite:///{tmp_path}/profiles.sqlite3")
    with closing(SpeechService(recogniser, store)) as service:
        result = asyncio.run(service.files.transcribe(audio, None, RecognitionOptions()))
    assert [says(utterance.final.text, SENTENCE) for utterance in result.utterances] == [True, True]
