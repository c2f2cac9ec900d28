"""Logs on standard error: one JSON object a line, or on a terminal short lines for people."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from app.settings import Settings

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "color_message"}


class JsonLines(logging.Formatter):
    """Formats a record as one JSON object, in which the fields passed as `extra` become keys.

    Secrets are masked last, whoever put them in.
    """

    def __init__(self, role: str, secrets: list[str]) -> None:
        super().__init__()
        self._role = role
        self._secrets = sorted(filter(None, secrets), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(self._entry(record), default=str)

    def _entry(self, record: logging.LogRecord) -> dict[str, Any]:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "role": self._role,
            "pid": record.process,
            "message": self._masked(record.getMessage()),
        }
        for name in sorted(vars(record).keys() - _STANDARD_FIELDS):
            value = getattr(record, name)
            entry[name] = self._masked(value) if isinstance(value, str) else value
        if record.exc_info:
            entry["traceback"] = self._masked(self.formatException(record.exc_info))
        return entry

    def _masked(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


class ReadableLines(JsonLines):
    """Formats the same fields as a short line for a terminal."""

    def format(self, record: logging.LogRecord) -> str:
        entry = self._entry(record)
        level = entry.pop("level")
        message = entry.pop("message")
        traceback = entry.pop("traceback", None)
        fields = [f"{name}={value}" for name, value in entry.items() if name not in ("time", "role", "pid", "url")]
        line = f"{self.formatTime(record, '%H:%M:%S')} {f'{level}: ' * (level != 'info')}{message}  {' '.join(fields)}"
        return "\n".join(filter(None, [line.rstrip(), traceback]))


def start_logging(role: str, settings: Settings) -> None:
    url = urlsplit(settings.store_url if settings.redis_url else "")
    passwords = [url.password or "", unquote(url.password or ""), *parse_qs(url.query).get("password", [])]
    handler = logging.StreamHandler()
    handler.setFormatter(
        (ReadableLines if sys.stderr.isatty() else JsonLines)(
            role, [*(key.secret for key in settings.every_key), *passwords]
        )
    )
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for chatty in ("rq", "uvicorn"):
        logging.getLogger(chatty).setLevel(logging.WARNING)
