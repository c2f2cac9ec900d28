"""Every setting and its default. Each is the environment variable MIGSCHED_<NAME>; the request limits are inherited."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.listening import DEFAULT_HOST, DEFAULT_PORT, is_kubernetes_link
from app.machine import cores
from migsched.model.limits import Limits


class SetupError(Exception):
    """Something that whoever starts the service must put right. It is shown without a traceback."""


class ApiKey(NamedTuple):
    secret: str
    name: str
    may_write: bool

    @property
    def id(self) -> str:
        """Returns the start of the secret's SHA-256, which tells keys apart and does not reveal them."""
        return hashlib.sha256(self.secret.encode()).hexdigest()[:8]


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="MIGSCHED_", env_ignore_empty=True)

    host: str = DEFAULT_HOST
    port: int = Field(default=DEFAULT_PORT, ge=0, le=65535)
    root_path: str = ""  # the prefix under which a proxy serves us
    keep_alive_seconds: int = Field(default=620, gt=0)  # above a load balancer's, which must be the one to hang up
    workers: int = Field(default_factory=cores, ge=0)
    data_dir: Path = Path("migsched-data")
    redis_url: SecretStr | None = None  # without one, `serve` starts the embedded store
    api_keys: SecretStr = SecretStr("")  # comma-separated
    keys: SecretStr = SecretStr("")  # comma-separated NAME:read:KEY and NAME:write:KEY
    allow_no_auth: bool = False  # lets `serve` listen beyond loopback without keys
    allowed_hosts: str = ""  # comma-separated domain names that callers may use when there are no keys
    retention_seconds: float = Field(default=7 * 86_400, ge=0.001, le=10**10)  # of finished solves
    history_seconds: float = Field(default=90 * 86_400, ge=0.001, le=10**10)  # of a live plan's earlier revisions
    max_queue_length: int = Field(default=10_000, gt=0)
    max_store_bytes: int | None = Field(default=None, gt=0)  # for the embedded store, a quarter of the memory
    max_bytes_in_flight: int = Field(default=2**28, gt=0)  # of the bodies that one API process holds
    api_helpers: int = Field(default=2, gt=0)  # processes that read large requests and draw large schedules
    max_work_seconds: float = Field(default=300, gt=0, le=10**8)  # of a helper's processor time, for one call
    max_work_bytes: int | None = Field(default=None, gt=0)  # of a helper's memory; by default half of the machine's
    log_level: str = Field(default="info", pattern="(?i)^(debug|info|warning|error)$")

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_kubernetes_link(cls, port: object) -> object:
        return DEFAULT_PORT if is_kubernetes_link(port) else port

    @field_validator("root_path")
    @classmethod
    def _normalise_path(cls, path: str) -> str:
        if not re.fullmatch(r"/?([\w~-][\w.~-]*(/|$))*", path, re.ASCII):
            raise ValueError("must be a path such as /planning, of letters, digits and . _ ~ -")
        return f"/{path.strip('/')}".rstrip("/")

    @field_validator("redis_url")
    @classmethod
    def _check_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("must start with redis://, rediss:// or unix://")
        return url

    @field_validator("keys")
    @classmethod
    def _check_keys(cls, keys: SecretStr, known: ValidationInfo) -> SecretStr:
        _api_keys(known.data["api_keys"], keys)
        return keys

    @property
    def every_key(self) -> list[ApiKey]:
        return _api_keys(self.api_keys, self.keys)

    @property
    def store_url(self) -> str:
        if self.redis_url is None:
            raise SetupError("a Redis URL is needed: pass --redis-url, or set MIGSCHED_REDIS_URL")
        return self.redis_url.get_secret_value()

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})

    def environment(self) -> dict[str, str]:
        """Returns the settings as variables for child processes.

        A command line would show the secrets to every user.
        """
        values = {name: value.get_secret_value() if isinstance(value, SecretStr) else value for name, value in self}
        return {f"MIGSCHED_{name.upper()}": str(value) for name, value in values.items() if value is not None}


def _api_keys(unnamed: SecretStr, named: SecretStr) -> list[ApiKey]:
    """Returns the keys of MIGSCHED_API_KEYS, which are named by their ids, and those of MIGSCHED_KEYS.

    No error has any part of an entry, since a slip may have put the secret anywhere in it.
    """
    keys = {secret: ApiKey(secret, "", may_write=True) for secret in split_list(unnamed.get_secret_value())}
    keys = {secret: key._replace(name=key.id) for secret, key in keys.items()}
    for number, entry in enumerate(split_list(named.get_secret_value()), start=1):
        name, right, secret = (part.strip() for part in [*entry.split(":", 2), "", ""][:3])
        if not (name and secret and right in ("read", "write")):
            raise ValueError(f"entry {number} must be NAME:read:KEY or NAME:write:KEY")
        if secret in keys:
            raise ValueError(f"entry {number} has a key that is listed already, here or in MIGSCHED_API_KEYS")
        keys[secret] = ApiKey(secret, name, may_write=right == "write")
    return list(keys.values())


def split_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def load_settings(**flags: object) -> Settings:
    """Returns the settings from the environment, overridden by the flags that are not None."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})  # type: ignore[arg-type]
    except ValidationError as error:
        # pydantic's own text would repeat the value, which may be a secret.
        faults = (f"MIGSCHED_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise SetupError("; ".join(faults)) from None
