"""Clients that keep a server busy while something is done to it, and know what it has acknowledged."""

import random
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from uuid import uuid4

import httpx

from tests.service import sums
from tests.service.calls import correct, ok, path_of, profile_of, transcribe
from tests.service.processes import wait_until
from tests.speech import synthesise, wav

CLIENTS = 3
KINDS = len(sums.PHRASES)


class Traffic:
    """They enrol and correct without pause, and afterwards send again what got no answer."""

    def __init__(self, server, store):
        self._server, self._store = server, store
        self._finals = {}
        self._lessons = [*sums.lessons_of(server), *map(self._lesson_of_correction, range(KINDS, 2 * KINDS))]
        self._finals.clear()
        self._numbers = count()
        self._acknowledged = defaultdict(dict)
        self._unanswered = []
        self._random = random.Random(0)

    @contextmanager
    def running(self):
        """The block starts at a random moment after the first answer. A client stops at its first failure."""
        answered, is_over = threading.Event(), threading.Event()
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(self._send_until, answered, is_over) for _ in range(CLIENTS)]
            try:
                assert answered.wait(120), self._server.log()
                time.sleep(self._random.uniform(0, 0.3))
                yield
            finally:
                is_over.set()
        for client in clients:
            client.result()

    def acknowledged(self):
        return {number for versions in self._acknowledged.values() for number in versions}

    def take_back_lost(self):
        """Those that the store has no receipt for. They are sent again, like the unanswered."""
        lost = {one for one in self.acknowledged() if not self._store.receipt(_speaker(one), str(one))}
        for number in lost:
            del self._acknowledged[_speaker(number)][number]
        self._unanswered += lost
        return lost

    def check_and_retry(self):
        self._check()
        while self._unanswered:
            wait_until(lambda: self._send(self._unanswered.pop()))
        self._check()

    def report(self):
        corrections = sum(map(_is_correction, numbers := self.acknowledged()))
        return f"{len(numbers) - corrections} enrolments and {corrections} corrections acknowledged"

    def _lesson_of_correction(self, number):
        ok(self._correct(speaker := uuid4().hex, number))
        return profile_of(self._server, speaker).statistics

    def _send_until(self, answered, is_over):
        while not is_over.is_set() and self._send(next(self._numbers)):
            answered.set()

    def _send(self, number):
        speaker = _speaker(number)
        with suppress(httpx.TransportError):
            if _is_correction(number):
                response = self._correct(speaker, number)
            else:
                response = sums.enrol_number(self._server, speaker, number)
            if response.status_code not in (404, 503):
                self._acknowledged[speaker][number] = ok(response)["profile_version"]
                return True
        self._unanswered.append(number)
        return False

    def _correct(self, speaker, number):
        """Of an utterance that taught nothing, so that the correction only adds."""
        phrase = sums.PHRASES[number % KINDS]
        if number not in self._finals:
            self._server.http.put(path_of(speaker))
            heard = transcribe(self._server, wav(synthesise(phrase)), speaker=speaker, learn="false")
            if heard.is_error:
                return heard
            (self._finals[number],) = heard.json()["utterances"]
        response = correct(self._server, speaker, self._finals[number], phrase, key=str(number))
        if response.status_code == 404:  # the store was away as it was heard
            del self._finals[number]
        return response

    def _check(self):
        for speaker, acknowledged in self._acknowledged.items():
            sums.check_sums(self._store, speaker, self._lessons, acknowledged)


def _speaker(number):
    return f"speaker {number // 100}"  # so that none has enough speech for it to fade


def _is_correction(number):
    return number % (2 * KINDS) >= KINDS
