"""`subscribers.columns`: how to read a delimited trace that does not explain itself."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from emuo_ros.model.section import Section

Column = Annotated[int, Field(ge=1)] | str | None


class Columns(Section):
    """A column is given by its name, or by its number from 1. Those not given are recognised."""

    id: Column = Field(default=None, description="Who it is; 'none' for one person a file.")
    time: Column = Field(default=None, description="When: a date and time, a time, or a number.")
    date: Column = Field(default=None, description="The date, where it has a column of its own.")
    lat: Column = Field(default=None, description="Latitude in degrees.")
    lon: Column = Field(default=None, description="Longitude in degrees.")
    x: Column = Field(default=None, description="Metres to the east.")
    y: Column = Field(default=None, description="Metres to the north.")
    time_unit: Literal["ns", "us", "ms", "s", "min", "h", "days"] | None = Field(
        default=None, description="The unit of a time that is a plain number."
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="How to read a date such as 01/02/2024."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    encoding: str | None = Field(default=None, description="The text encoding, such as cp1250.")

    @model_validator(mode="after")
    def _has_one_kind_of_position(self) -> "Columns":
        given = [name for name in ("lat", "lon", "x", "y") if getattr(self, name) is not None]
        if given not in ([], ["lat", "lon"], ["x", "y"]):
            raise ValueError("give either lat with lon, or x with y")
        return self
