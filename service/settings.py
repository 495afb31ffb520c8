"""The operator's settings, each read from RMN_SEARCH_<NAME>."""

from typing import Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from rmn_common.errors import SearchError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RMN_SEARCH_", env_ignore_empty=True, frozen=True)

    database_url: SecretStr = SecretStr("sqlite:///rmn-search.db")
    slots: int = Field(2, ge=1, le=256)
    time_limit: float = Field(3600, gt=0)
    count_time_limit: float = Field(300, gt=0)
    memory_limit_gb: float | None = Field(None, gt=0)
    heartbeat_timeout: float = Field(30, ge=1)
    drain_time: int = Field(25, ge=0)
    retention_days: float | None = Field(None, gt=0)
    log_format: Literal["json", "text"] = "json"
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"RMN_SEARCH_{str(e['loc'][0]).upper()}: {e['msg']}." for e in error.errors())
        raise SearchError("invalid_setting", " ".join(faults)) from None
