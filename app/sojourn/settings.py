"""How the service is set up. Each setting is read from the variable SOJOURN_<NAME>."""

from pathlib import Path

import platformdirs
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    """Everything but the limits, which `sojourn.limits` holds."""

    model_config = SettingsConfigDict(env_prefix="SOJOURN_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(
        default_factory=lambda: platformdirs.user_data_path("sojourn"), description="Where jobs are stored."
    )
