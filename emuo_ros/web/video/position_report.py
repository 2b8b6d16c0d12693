"""The body of `POST /viewer`."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from emuo_ros.model.geodesy import to_area_m
from emuo_ros.model.scenario import Area, Origin
from emuo_ros.web.quotas import RefusedError

NEAR_M = 100.0  # somebody so far outside the area is served from its edge
Seconds = Annotated[float, Field(ge=0, le=1e6)]


class PositionReport(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="ignore")

    sid: str
    lat_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    x_m: float | None = None
    y_m: float | None = None
    buffer_s: Seconds | None = None
    capacity_s: Seconds | None = None
    playing: bool | None = None  # with this, the position may be left out

    @classmethod
    def read(cls, body: bytes) -> "PositionReport":
        try:
            return cls.model_validate_json(body)
        except ValidationError as error:
            raise RefusedError.of(error) from None

    def xy_m(self, area: Area, origin: Origin | None) -> complex | None:
        """The nearest point of the area."""
        match self.lat_deg, self.lon_deg, self.x_m, self.y_m:
            case None, None, None, None if self.playing is not None:
                return None
            case None, None, float(x_m), float(y_m):
                at_m = complex(x_m, y_m)
            case float(lat_deg), float(lon_deg), None, None:
                if origin is None:
                    raise RefusedError(422, "this site has no area.origin: send x_m and y_m")
                # The plane's formula also maps the far side of the Earth near to the origin.
                far = abs(lat_deg - origin.lat_deg) > 10 or 10 < abs(lon_deg - origin.lon_deg) < 350
                at_m = 1e7 if far else complex(*to_area_m(origin, lat_deg, lon_deg))
            case _:
                raise RefusedError(400, "give either lat_deg and lon_deg, or x_m and y_m")
        inside_m = complex(
            min(max(at_m.real, 0), area.width_m), min(max(at_m.imag, 0), area.height_m)
        )
        if max(abs(at_m.real - inside_m.real), abs(at_m.imag - inside_m.imag)) > NEAR_M:
            raise RefusedError(422, "that position is outside the site")
        return inside_m
