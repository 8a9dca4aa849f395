"""Requests that schemathesis makes up from the OpenAPI schema, valid and not, never get a 5xx."""

import os
from collections import Counter

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.service.calls import ok, path_of
from tests.speech import synthesise, wav

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 12))  # of each operation


def fuzz(server, operation, speaker):
    """Counts the statuses. Made-up speakers and audio seldom get far, so most cases are given real ones."""
    audio, statuses = wav(synthesise("Yes.")), Counter()
    cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode)

    @settings(
        max_examples=EXAMPLES,
        deadline=None,
        derandomize=True,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases, st.sampled_from([True, True, False]))
    def send(case, is_realistic):
        if is_realistic and "id" in (case.path_parameters or {}):
            ok(server.http.put(path_of(speaker)))
            case.path_parameters["id"] = speaker
        if is_realistic and isinstance(case.body, dict):
            case.body |= dict.fromkeys(case.body.keys() & {"audio", "file"}, audio)
        response = case.call(timeout=120, allow_redirects=False)
        assert response.status_code < 500, f"{case.as_curl_command()}\n{server.log()[-3000:]}"
        statuses[response.status_code] += 1

    send()
    return statuses


@pytest.mark.slow
def test_no_request_causes_a_server_error(real_server, speaker):
    schema = schemathesis.openapi.from_url(f"http://127.0.0.1:{real_server.port}/openapi.json")
    operations = [result.ok() for result in schema.get_all_operations()]
    statuses = {operation.label: fuzz(real_server, operation, speaker) for operation in operations}
    print(*statuses.items(), sep="\n")
    assert sum(statuses.values(), Counter()).keys() >= {200, 404, 422}
    ok(real_server.http.get("/readyz"))
