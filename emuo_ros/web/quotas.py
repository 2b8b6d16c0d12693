"""How much a stranger may ask of a server. docs/how-it-works/gateway.md lists these limits."""

import ipaddress
import math
from collections.abc import Hashable
from typing import NamedTuple

from pydantic import ValidationError

MOST_VIEWERS = 500
MOST_BODY_BYTES = 1024
DOWNLOADS_A_TRACK = 3  # of one viewer at once. ffmpeg opens a playlist and two segments of each
VIEWER_HZ = 50.0  # requests, with three seconds' worth at once
BURST_S = 3.0
UNREAD_S = 30.0  # a connection that takes or asks nothing for this long is closed
MOST_CONNECTIONS = 3000
MOST_BUCKETS = 20_000


class AddressQuota(NamedTuple):
    viewers: int
    connections: int
    requests_hz: float


REMOTE = AddressQuota(8, 64, 200.0)
LOCAL = AddressQuota(MOST_VIEWERS, MOST_CONNECTIONS, 2000.0)  # a test, or a proxy in front


class RefusedError(Exception):
    """A request that is answered with this status and these words."""

    def __init__(self, status: int, words: str) -> None:
        super().__init__(words)
        self.status = status

    @classmethod
    def of(cls, error: ValidationError) -> "RefusedError":
        fault = error.errors()[0]
        return cls(400, f"{(*fault['loc'], 'the body')[0]}: {fault['msg']}")


def quota_of(address: str) -> AddressQuota:
    return LOCAL if ipaddress.ip_address(address).is_loopback else REMOTE


class RateLimiter:
    """A token bucket for each key, kept as the time at which it is full again."""

    def __init__(self) -> None:
        self._full_s: dict[Hashable, float] = {}

    def admit(self, key: Hashable, rate_hz: float, now_s: float) -> None:
        full_s = max(self._full_s.get(key, -math.inf), now_s) + 1 / rate_hz
        if full_s - now_s > BURST_S or len(self._full_s) > MOST_BUCKETS:
            raise RefusedError(429, f"too many requests: the limit is {rate_hz:g} a second")
        self._full_s[key] = full_s

    def tidy(self, now_s: float) -> None:
        self._full_s = {key: full_s for key, full_s in self._full_s.items() if full_s > now_s}
