"""JSON logs on standard error, one object a line. They hold no caller location, free text or secret."""

import logging
import os
import sys
import traceback

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from moveup.errors import InputError

LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR")
LIBRARY_LEVELS = {
    # Below these levels the clients print whole records and their own settings, so MOVEUP_LOG_LEVEL leaves them be.
    "aiokafka": logging.WARNING,
    "kafka": logging.CRITICAL,
    "faust": logging.ERROR,
    "mode": logging.ERROR,
    "moveup_services.runtime.kafka.patches": logging.ERROR,  # Faust names a logger after each subclass's module
    "aiohttp.access": logging.WARNING,
}
REPEAT_SECONDS = 10


class _NoRepeats(logging.Filter):
    """While a broker is unreachable, aiokafka says so a hundred times a second."""

    def __init__(self) -> None:
        self._stretch = 0.0
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("aiokafka"):
            return True
        if (stretch := record.created // REPEAT_SECONDS) != self._stretch:
            self._stretch, self._said = stretch, set()
        message = record.getMessage()
        is_new = message not in self._said
        self._said.add(message)
        return is_new


def configure_logging(service: str, secrets: tuple[str | None, ...] = ()) -> None:
    """Send structlog's and the libraries' logs to standard error. Any of `secrets` in a line is blanked."""
    level = (os.environ.get("MOVEUP_LOG_LEVEL") or "INFO").upper()
    if level not in LEVELS:
        raise InputError(f"MOVEUP_LOG_LEVEL is {level!r}. Use one of {', '.join(LEVELS)}.")

    def finish(_logger: WrappedLogger, _method: str, entry: EventDict) -> EventDict:
        for secret in filter(None, secrets):
            entry = {k: v.replace(secret, "***") if isinstance(v, str) else v for k, v in entry.items()}
        return {"service": service, **entry}

    shared: list[Processor] = [structlog.processors.add_log_level, structlog.processors.TimeStamper("iso", utc=True)]
    formatter = structlog.stdlib.ProcessorFormatter
    handler = logging.StreamHandler(sys.stderr)
    handler.addFilter(_NoRepeats())
    handler.setFormatter(
        formatter(
            foreign_pre_chain=[*shared, structlog.stdlib.add_logger_name],
            processors=[formatter.remove_processors_meta, _describe_error, finish, structlog.processors.JSONRenderer()],
        )
    )
    logging.basicConfig(handlers=[handler], level=level, force=True)
    logging.captureWarnings(True)
    for name, floor in LIBRARY_LEVELS.items():
        logging.getLogger(name).setLevel(floor)
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *shared, formatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )


def _describe_error(_logger: WrappedLogger, _method: str, entry: EventDict) -> EventDict:
    """An exception's type and stack, but not its message, which may quote the input that caused it."""
    info = entry.pop("exc_info", None)
    error = sys.exception() if info is True else info[1] if isinstance(info, tuple) else info
    if isinstance(error, BaseException):
        entry["error"] = type(error).__name__
        entry["stack"] = [f"{f.filename}:{f.lineno} {f.name}" for f in traceback.extract_tb(error.__traceback__)]
    return entry
