"""The video gateways, as each describes itself on `/diagnostics`."""

import functools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import segno

LEVELS = ("ok", "warning", "error")
FINDING_S = 6.0
OWN_FINDING = re.compile(r"(video_gateway(?:_([0-9]{1,5}))?): video")
LINK = re.compile(r"https?://[!-~]{1,200}")  # the page makes it a link, so it may be no script


class HeardFinding(NamedTuple):
    heard_s: float
    level: int
    message: str
    values: Mapping[str, str] = {}


def gateways_of(findings: Mapping[str, HeardFinding], now_s: float) -> list[dict[str, Any]]:
    """`findings` are by "node: name". One that has fallen silent stays in the list."""
    gateways, nothing = [], HeardFinding(0.0, 0, "")
    for found in filter(None, map(OWN_FINDING.fullmatch, findings)):
        video = findings[found[0]]
        viewers, refusals = (
            findings.get(f"{found[1]}: {n}", nothing) for n in ("viewers", "refusals")
        )
        level, words = (
            max(video.level, refusals.level),
            "; ".join(filter(None, [video.message, viewers.message])),
        )
        if now_s - video.heard_s > FINDING_S:
            level, words = 2, f"it has not been heard for {now_s - video.heard_s:.0f} s"
        link = viewers.values.get("link", "")
        gateways.append(
            {
                "uav": found[2] and int(found[2]),
                "level": LEVELS[min(level, 2)],
                "message": words,
                "refusals": [f"{words} ({status})" for status, words in refusals.values.items()],
                "link": link if LINK.fullmatch(link) else None,
            }
        )
    return sorted(gateways, key=lambda one: -1 if one["uav"] is None else one["uav"])


def invitation_of(gateways: list[dict[str, Any]]) -> dict[str, str] | None:
    """The watch link, which is the same on every aircraft, and its QR code."""
    link = next((one["link"] for one in gateways if one["link"]), None)
    return {"link": link, "qr": _qr_code(link)} if link else None


@functools.lru_cache(maxsize=4)
def _qr_code(link: str) -> str:
    return segno.make(link, micro=False).png_data_uri(light="white")
