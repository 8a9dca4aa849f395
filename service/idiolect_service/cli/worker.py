"""`idiolect worker`."""

import logging
import signal

import typer

from idiolect_service.cli import options
from idiolect_service.cli.serve import LogFormat, LogFormatOption

log = logging.getLogger(__name__)


@options.taking(options.ENGINE)
def worker(
    context: typer.Context, store_url: options.StoreUrl = None, log_format: LogFormatOption = LogFormat.TEXT
) -> None:
    """Run the tunings that servers queue, one at a time.

    Give it the servers' store, model and writer. When it is stopped, its tuning goes back to the queue.
    """
    from idiolect_engine.adaptation.tuning import require_tunable
    from idiolect_service.monitoring.logs import start_server_logging
    from idiolect_service.worker.loop import Worker

    start_server_logging(as_json=log_format is LogFormat.JSON)
    engine = options.Engine.of(context, second_pass=True)
    with options.opened_store(store_url) as store:
        store.check_at_start()
        running = Worker(store, vars(engine), require_tunable(options.load_recogniser(engine).whisper))
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: running.stop.set())
        log.info("Ready for the tunings of %s.", store.location)
        with running.in_background():
            while not running.stop.wait(1):  # a signal's handler runs only between waits on some systems
                pass
