"""What every part of a scenario has in common."""

from pydantic import BaseModel, ConfigDict

Point = tuple[float, float]


class Section(BaseModel):
    """Immutable, with no unknown keys and no NaN or infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
