"""How a server is set up."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import platformdirs
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from conneeg.errors import SettingsError
from conneeg.measures.parallel import thread_count


class Config(BaseModel):
    """Each field comes from the environment variable CONNEEG_<FIELD>, unless it is given."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("conneeg", appauthor=False))
    host: str = "127.0.0.1"
    port: int = Field(default=8050, ge=0, le=65535)
    workers: int = Field(default_factory=lambda: min(max(thread_count(), 2), 4), ge=1)
    scheduler: str = ""
    cache_gb: float = Field(default=4.0, gt=0)
    max_upload_gb: float = Field(default=200.0, gt=0)
    spare_disk_gb: float = Field(default=0.2, ge=0)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ, **given: Any) -> Self:
        variables = {name: environment.get(f"CONNEEG_{name.upper()}") for name in cls.model_fields}
        values = {name: value for name, value in variables.items() if value}
        try:
            return cls(**{**values, **{name: value for name, value in given.items() if value is not None}})
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            raise SettingsError(
                f"The setting {name} (CONNEEG_{name.upper()}) is not valid: {fault['msg']}."
            ) from None
