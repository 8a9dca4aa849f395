"""The CPU time and the memory that a server needs to tune on five minutes of speech."""

from contextlib import suppress

import psutil

from benchmarks import servers
from benchmarks.data import duration
from benchmarks.enrolments import voices
from benchmarks.intervals import print_table
from benchmarks.options import speech_parser
from idiolect_client import Client

SPEAKER = "tuned"


def _tuning_cost(server: servers.Server, client: Client, seconds: float) -> None:
    cpu = peak = 0.0

    def watch(_: object) -> None:
        nonlocal cpu, peak
        for child in server.process.children():
            with suppress(psutil.NoSuchProcess):
                cpu, peak = max(cpu, sum(child.cpu_times()[:2])), max(peak, child.memory_info().rss)

    tuning = client.tune(SPEAKER, on_progress=watch)
    row = [
        tuning.state,
        f"{seconds:.0f}",
        f"{cpu:.0f}",
        f"{peak / 1e9:.2f}",
        f"{server.megabytes() / 1e3:.2f}",
    ]
    header = ["Outcome", "Enrolled s", "CPU s", "Most GB of the tuning", "GB of the server beside it"]
    print_table("A tuning", header, [row])


def main() -> None:
    parser = speech_parser(__doc__, half="tune")
    parser.add_argument("--model", default="base")
    options = parser.parse_args()
    voice = voices(options.speech, options.half)[0]
    with servers.idiolect(options.model, max_streams=1) as server, Client(server.url, api_key="") as client:
        client.set_settings(SPEAKER, keep_recordings=True)
        for row in voice.enrolment:
            client.enrol(SPEAKER, row.path, row.text)
        _tuning_cost(server, client, sum(map(duration, voice.enrolment)))


if __name__ == "__main__":
    main()
