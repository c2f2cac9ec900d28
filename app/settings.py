"""Every setting and its default. Each is the environment variable MIGSCHED_<NAME>; the request limits are inherited."""

import os
from pathlib import Path

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from migsched.model.limits import Limits


class SetupError(Exception):
    """Something that whoever starts the service must put right. Shown without a traceback."""


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="MIGSCHED_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    workers: int = Field(default_factory=_cores, ge=0)
    data_dir: Path = Path("migsched-data")
    redis_url: SecretStr | None = None  # without one, `serve` starts the embedded store
    api_keys: SecretStr = SecretStr("")  # comma-separated
    allow_no_auth: bool = False  # lets `serve` listen beyond loopback without keys
    allowed_hosts: str = ""  # comma-separated domain names that callers may use when there are no keys
    retention_seconds: float = Field(default=7 * 86_400, ge=0.001, le=10**10)  # of finished solves
    max_queue_length: int = Field(default=10_000, gt=0)
    max_store_bytes: int | None = Field(default=None, gt=0)  # for the embedded store, a quarter of the memory
    api_helpers: int = Field(default=2, gt=0)  # processes that read large requests and draw large schedules
    log_level: str = Field(default="info", pattern="(?i)^(debug|info|warning|error)$")

    @field_validator("redis_url")
    @classmethod
    def _has_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("must start with redis://, rediss:// or unix://")
        return url

    @property
    def keys(self) -> list[str]:
        return split_list(self.api_keys.get_secret_value())

    @property
    def store_url(self) -> str:
        if self.redis_url is None:
            raise SetupError("a Redis URL is needed: pass --redis-url, or set MIGSCHED_REDIS_URL")
        return self.redis_url.get_secret_value()

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})

    def environment(self) -> dict[str, str]:
        """For child processes: a command line would show the secrets to every user."""
        values = {name: value.get_secret_value() if isinstance(value, SecretStr) else value for name, value in self}
        return {f"MIGSCHED_{name.upper()}": str(value) for name, value in values.items() if value is not None}


def split_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def load_settings(**flags: object) -> Settings:
    """Flags that were given override the environment."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})  # type: ignore[arg-type]
    except ValidationError as error:
        # pydantic's own text would repeat the value, which may be a secret.
        faults = (f"MIGSCHED_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise SetupError("; ".join(faults)) from None
