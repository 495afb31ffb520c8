"""Logging to standard error, by default as one JSON object a line."""

import logging

from pythonjsonlogger.json import JsonFormatter

from rmn_search.service.settings import Settings

# At their lower levels these are chatty, and the SDKs' clients log credentials.
_LIBRARY_LEVEL = logging.WARNING


def configure_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    if settings.log_format == "json":
        names = {"levelname": "level", "name": "logger"}
        formatter: logging.Formatter = JsonFormatter(
            "%(levelname)s %(name)s %(message)s", rename_fields=names, timestamp=True
        )
    else:
        formatter = logging.Formatter(
            "%(asctime)s %(levelname)s %(job_id)s %(message)s", defaults={"job_id": "-"}
        )
    handler.setFormatter(formatter)
    library_level = max(_LIBRARY_LEVEL, logging.getLevelNamesMapping()[settings.log_level])
    logging.basicConfig(handlers=[handler], level=library_level, force=True)
    logging.captureWarnings(True)
    logging.getLogger("rmn_search").setLevel(settings.log_level)
    # DBOS adds a handler of its own format unless it finds one.
    engine_log = logging.getLogger("dbos")
    engine_log.handlers, engine_log.propagate = [handler], False
    engine_log.setLevel(library_level)
