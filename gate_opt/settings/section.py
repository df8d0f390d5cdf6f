"""What all sections of the settings share."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable, and strict about unknown keys so that a typing error never passes unseen."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
