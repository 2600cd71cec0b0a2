"""How a server is set up."""

import ipaddress
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import urlsplit

import platformdirs
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    IPvAnyNetwork,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from conneeg.errors import SettingsError
from conneeg.measures.parallel import thread_count

MIN_PASSWORD_LENGTH = 8


def is_loopback(host: str) -> bool:
    """Whether a name or an address can only mean this computer."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


class Config(BaseModel):
    """Each field comes from the environment variable CONNEEG_<FIELD>, unless it is given.

    docs/deployment.md explains them.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("conneeg", appauthor=False))
    host: str = "127.0.0.1"
    port: int = Field(default=8050, ge=0, le=65535)
    public_url: str = ""
    allowed_hosts: tuple[str, ...] = ()
    password: str = Field(default="", repr=False)
    proxies: tuple[IPvAnyNetwork, ...] = ()
    user_header: str = Field(default="", pattern=r"^[A-Za-z0-9-]*$")
    open_folders: tuple[Path, ...] = ()
    workers: int = Field(default_factory=lambda: min(max(thread_count(), 2), 4), ge=1)
    scheduler: str = ""
    redis_url: str = Field(default="", repr=False, pattern=r"^$|^(rediss?|unix)://")
    cache_gb: float = Field(default=4.0, gt=0)
    max_upload_gb: float = Field(default=200.0, gt=0)
    max_in_memory_gb: float = Field(default=2.0, gt=0)
    max_channels: int = Field(default=1024, ge=1, le=4096)
    max_samples: int = Field(default=120_000_000, ge=1)
    max_job_seconds: float = Field(default=600.0, gt=0)
    spare_disk_gb: float = Field(default=0.2, ge=0)
    examples_url: str = ""
    examples_list: Path | None = None
    log_level: Literal["warning", "debug"] = "warning"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ, **given: Any) -> Self:
        variables = {name: environment.get(f"CONNEEG_{name.upper()}") for name in cls.model_fields}
        values = {name: value for name, value in variables.items() if value}
        try:
            return cls(**{**values, **{name: value for name, value in given.items() if value is not None}})
        except ValidationError as error:
            fault = error.errors()[0]
            name, reason = str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")
            raise SettingsError(
                f"The setting {name} (CONNEEG_{name.upper()}) is not valid: {reason}."
            ) from None

    @property
    def is_shared(self) -> bool:
        """Whether any setting says that other computers use this server. Then everybody must log in."""
        signs = (self.public_url, self.allowed_hosts, self.password, self.proxies)
        return any(signs) or not is_loopback(self.host)

    @property
    def base(self) -> str:
        """The path of the start page, with a slash at both ends."""
        return urlsplit(self.public_url).path or "/"

    @field_validator("allowed_hosts", "proxies", "open_folders", mode="before")
    @classmethod
    def _split(cls, value: object, info: ValidationInfo) -> object:
        if not isinstance(value, str):
            return value
        parts = value.split(os.pathsep if info.field_name == "open_folders" else ",")
        return [part.strip() for part in parts if part.strip()]

    @field_validator("public_url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        if url and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w~-][\w.~-]*)*/?", url, re.ASCII):
            raise ValueError("it must look like https://eeg.example.org/ or https://example.org/eeg/")
        return url and f"{url.rstrip('/')}/"

    @field_validator("password")
    @classmethod
    def _check_password(cls, password: str) -> str:
        if 0 < len(password) < MIN_PASSWORD_LENGTH:
            raise ValueError(f"it needs at least {MIN_PASSWORD_LENGTH} characters")
        return password

    @field_validator("user_header")
    @classmethod
    def _check_header(cls, header: str, info: ValidationInfo) -> str:
        if header and not info.data.get("proxies"):
            raise ValueError("anybody could send this header, so list the proxy's address in CONNEEG_PROXIES")
        return header
