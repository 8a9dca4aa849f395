"""What /metrics shows. No label names a speaker or a namespace."""

from dataclasses import asdict

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

from idiolect_engine.adaptation.lesson import SegmentCounts

disable_created_metrics()

STREAM, UPLOAD = "stream", "upload"  # the kinds of work


def _by_kind(name: str, description: str) -> Counter:
    counter = Counter(name, description, ["kind"])
    for kind in (STREAM, UPLOAD):
        counter.labels(kind)  # so that a rate is known before the first event
    return counter


STREAMS_OPEN = Gauge("idiolect_streams_open", "Streams that are open.")
STREAMS_MAX = Gauge("idiolect_streams_max", "The limit on open streams.")
UPLOADS_OPEN = Gauge("idiolect_uploads_open", "Uploads that are arriving, waiting or being recognised.")
ACCEPTED = _by_kind("idiolect_accepted", "Streams and uploads that were given a place.")
OVER_CAPACITY = _by_kind("idiolect_over_capacity", "Streams and uploads that were refused for lack of one.")
AUDIO_SECONDS = _by_kind("idiolect_audio_seconds", "Audio heard, silence included.")
CPU_SECONDS = _by_kind("idiolect_cpu_seconds", "CPU time of the engine's threads.")
FINAL_LATENCY = Histogram(
    "idiolect_final_latency_seconds",
    "From reading the message that ends a stream's utterance to having its final.",
    buckets=(0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2.5, 5, 10),
)
REQUEST_SECONDS = Histogram(
    "idiolect_request_seconds",
    "The duration of HTTP requests.",
    ["route", "status"],
    buckets=(0.01, 0.05, 0.25, 1, 2.5, 10, 60, 600),
)
SEGMENTS = Counter("idiolect_segments", "Phone segments of stored lessons, by their fate.", ["outcome"])
TUNINGS = Counter("idiolect_tunings", "Tunings that this process has ended, by their state.", ["state"])
STORE_ERRORS = Counter("idiolect_store_errors", "Calls that the store failed.")
PROFILE_LOOKUPS = Counter("idiolect_profile_lookups", "Profiles to recognise with, by source.", ["source"])


def count_segments(counts: SegmentCounts) -> None:
    for outcome, count in asdict(counts).items():
        SEGMENTS.labels(outcome).inc(count)


count_segments(SegmentCounts())
