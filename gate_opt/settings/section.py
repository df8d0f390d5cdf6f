"""The base class of the settings' sections."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A section of the settings. It is immutable, and refuses unknown keys as typing errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
