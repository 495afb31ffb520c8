"""The operator's settings, each read from RMN_SEARCH_<NAME>."""

from typing import Literal

from pydantic import Field, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from rmn_search.backends.cloud.access import DEFAULT_TIMEOUT, cloud_mode
from rmn_search.errors import SearchError

# IBM's is its documented limit. Braket allows twice this, and Google names none.
_SENDS_PER_MINUTE = {"ibm": 5, "braket": 600, "cirq": 60}


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RMN_SEARCH_", env_ignore_empty=True, frozen=True)

    database_url: SecretStr = SecretStr("sqlite:///rmn-search.db")
    slots: int = Field(2, ge=1, le=256)
    time_limit: float = Field(3600, gt=0)
    count_time_limit: float = Field(300, gt=0)
    quick_time_limit: float = Field(20, gt=0)
    memory_limit_gb: float | None = Field(None, gt=0)
    heartbeat_timeout: float = Field(30, ge=1)
    drain_time: int = Field(25, ge=0)
    retention_days: float | None = Field(None, gt=0)
    log_format: Literal["json", "text"] = "json"
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    paid_devices: bool = False
    daily_budget: float = Field(100, ge=0, allow_inf_nan=False)
    cloud_slots: int = Field(2, ge=1, le=8)
    cloud_timeout: float = Field(DEFAULT_TIMEOUT, ge=1, le=3600)
    cloud_patience: float = Field(3600, ge=1)
    cloud_poll_interval: float = Field(300, ge=0.1, le=86_400)
    sends_per_minute: dict[str, PositiveInt] = _SENDS_PER_MINUTE
    # IBM's adapter reads it for itself. It is here so that a mistake shows at the start.
    ibm_usd_per_second: float | None = Field(None, ge=0, allow_inf_nan=False)

    @field_validator("sends_per_minute")
    @classmethod
    def _with_other_providers(cls, given: dict[str, int]) -> dict[str, int]:
        if not given.keys() <= _SENDS_PER_MINUTE.keys():
            raise ValueError(f"the providers are {', '.join(_SENDS_PER_MINUTE)}")
        return _SENDS_PER_MINUTE | given


def load_settings() -> Settings:
    cloud_mode()  # The adapters read it for themselves, but a mistake should show at the start.
    try:
        return Settings()
    except SettingsError:
        example = '{"ibm": 5}'
        raise SearchError(
            "invalid_setting", f"RMN_SEARCH_SENDS_PER_MINUTE: write JSON, such as {example}."
        ) from None
    except ValidationError as error:
        faults = (f"RMN_SEARCH_{str(e['loc'][0]).upper()}: {e['msg']}." for e in error.errors())
        raise SearchError("invalid_setting", " ".join(faults)) from None
