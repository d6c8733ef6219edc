"""Log lines, as JSON or text, without secrets. No Django here: capture's readers have none."""

import json
import logging
import logging.config
import os
import re
import sys
import threading
from datetime import UTC, datetime
from typing import Any

from portal.http.outbound import MASK, redact

FORMAT_VARIABLE = "AIRTALLY_LOG_FORMAT"
FORMATS = ("text", "json")
LEVELS = ("INFO", "DEBUG", "WARNING", "ERROR")
SHORTEST_SECRET = 8  # masking a shorter one would garble ordinary words

_URL = re.compile(r"\b[a-z][a-z0-9+]{1,15}://[^\s\"<>]+", re.IGNORECASE)
_LINK = re.compile(r"(/join/|/reset/\w+/)[\w-]+")
_TOKEN = re.compile(r"\b(whsec_|fernet:|airtally_(?=[0-9a-f]{48}))[\w+/=-]+")
_SECRET_VARIABLE = re.compile(r"AIRTALLY_\w*(KEY|PASSWORD|TOKEN)")


def scrub(text: str) -> str:
    for name, value in os.environ.items():
        if len(value) >= SHORTEST_SECRET and _SECRET_VARIABLE.fullmatch(name):
            text = text.replace(value, MASK)
    for pattern in (_LINK, _TOKEN):
        text = pattern.sub(rf"\1{MASK}", text)
    return _URL.sub(lambda url: redact(url[0]), text)


class TextFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return scrub(super().format(record))


class JsonFormatter(logging.Formatter):
    """One object a line. `extra={"fields": {...}}` adds keys of its own."""

    def __init__(self, service: str) -> None:
        super().__init__()
        self.service = service

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "service": self.service,
            "pid": record.process,
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        clean = {key: scrub(each) if isinstance(each, str) else each for key, each in line.items()}
        return json.dumps(clean, ensure_ascii=False, default=str)


def is_json() -> bool:
    return os.environ.get(FORMAT_VARIABLE, "").strip().lower() == "json"


def configuration(service: str, level: str = "INFO") -> dict[str, Any]:
    formatter = {"()": JsonFormatter, "service": service} if is_json() else {"()": TextFormatter}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"line": formatter},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "django": {"handlers": [], "level": "ERROR"},
            "waitress.queue": {"level": "ERROR"},
            **{app: {"level": level} for app in ("portal", "catalog", "monitoring", "reports")},
            # A line for each request would bury the rest on a terminal.
            "portal.serving.requests": {
                "level": level if is_json() or level != "INFO" else "WARNING"
            },
        },
    }


def log_crashes() -> None:
    """What Python would print by itself goes through the formatter too."""

    def log(kind: Any, error: Any, traceback: Any) -> None:
        if kind is not SystemExit:
            logging.getLogger(__name__).critical("Crashed", exc_info=(kind, error, traceback))

    logging.captureWarnings(True)
    sys.excepthook = log
    threading.excepthook = lambda crash: log(crash.exc_type, crash.exc_value, crash.exc_traceback)


def start_without_django(service: str) -> None:
    logging.config.dictConfig(configuration(service))
    log_crashes()
