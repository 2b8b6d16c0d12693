"""What a player says of itself in CMCD (CTA-5004), versions 1 and 2."""

import contextlib
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import http_sf

HEADERS = ("CMCD-Request", "CMCD-Object", "CMCD-Status", "CMCD-Session")
LONGEST = 2048  # characters; the rest is not read
LARGEST = 1e9
KEYS = ("sid", "ot", "bl", "br", "tbl", "msd", "bsa", "bsda", "sta")
MEMBER = re.compile(r'(?:[^,"]|"(?:[^"\\]|\\.)*")+')


class Cmcd(NamedTuple):
    """None is for what was not said."""

    sid: str | None = None
    buffer_s: float | None = None
    bitrate_mbps: float | None = None
    capacity_s: float | None = None
    startup_s: float | None = None
    stalls: float | None = None  # these two since the start
    stalled_s: float | None = None
    has_stopped: bool = False  # it has ended, failed or quit, and will ask for no more


def read_cmcd(query: Mapping[str, str], headers: Mapping[str, str]) -> Cmcd:
    """A key that is wrong is passed over, and the others still count."""
    text = ",".join([query.get("CMCD", ""), *(headers.get(name, "") for name in HEADERS)])
    said: dict[str, Any] = {}
    for member in MEMBER.findall(text[:LONGEST]):
        if member.strip().partition("=")[0] in KEYS:
            with contextlib.suppress(ValueError):
                parsed: Any = http_sf.parse(member.strip().encode("ascii"), tltype="dictionary")
                said |= parsed

    def number(key: str, per_unit: float = 1000) -> float | None:
        value = _of_the_video(said.get(key, (None,))[0])
        usable = type(value) in (int, float, Decimal) and 0 <= float(value) < LARGEST
        return float(value) / per_unit if usable else None

    sid = said.get("sid", (None,))[0]
    # On a request for sound, hls.js sends a picture's bitrate, and the buffer is the sound's.
    is_picture = str(said.get("ot", ("v",))[0]) in ("v", "av")
    return Cmcd(
        sid if isinstance(sid, str) and sid else None,
        number("bl") if is_picture else None,
        (number("br") or None) if is_picture else None,
        number("tbl") or None,
        number("msd"),
        number("bsa", 1),
        number("bsda"),
        str(said.get("sta", ("",))[0]) in ("e", "f", "q"),
    )


def _of_the_video(value: Any) -> Any:
    """Version 2 may give a list, whose items are marked with their kinds."""
    if not isinstance(value, list):
        return value
    fitting = (item for item, marks in value if not marks or marks.keys() & {"v", "av"})
    return next(fitting, None)
