"""Lets each download through at the pace that the plan allows."""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping

from emuo_ros.model.allowance import Allowance, as_joined_to
from emuo_ros.web.video.fair_queueing import BYTES_A_MBIT, MeshPace, divide

QUICK_S, SLOW_S, FEW = 0.01, 0.05, 20  # between grants, with few viewers waiting and with more
LONGEST_S = 0.25  # time lost beyond this is not made up
GUESTS = -2  # in place of a UAV
WORST_SHARE = 0.05  # of the planned viewers, who get less than a guest
HEADROOM = 1.5  # a player needs this times its bitrate, to fill its buffer


class Pacer:
    """A download that is not waiting in `grant`, as when its client does not read, takes nothing.

    Those whom the plan does not know share `guest_mbps`, and none of them gets more than the
    worst served of those whom it knows. With no plan, nobody is held back.
    On board a `uav`, all who ask share that UAV, whatever the plan meant for them.
    A `mesh` is kept from filling even after plans stop, since a full one may be why they did.
    """

    def __init__(self, guest_mbps: float, uav: int | None = None, least_mbps: float = 0.0) -> None:
        """A guest can always play `least_mbps`."""
        self._uav, self._guest, self._least_mbps = (
            uav,
            Allowance(GUESTS, 1.0, guest_mbps),
            least_mbps,
        )
        self._plan = self._measured = (-math.inf, dict[str, Allowance]())
        self._waiting = defaultdict[str, list[tuple[int, asyncio.Future[int]]]](list)
        self._used_s, self._busy = defaultdict[str, float](float), asyncio.Event()
        self.mesh: MeshPace | None = None

    def follow(
        self, allowances: Mapping[str, Allowance], valid_s: float, measured: bool = False
    ) -> None:
        """What a radio has `measured` goes before the plan's estimate, while there is a plan."""
        sound = {sid: one for sid, one in allowances.items() if one.is_sound}
        if self._uav is not None:
            sound = as_joined_to(self._uav, sound)
        if not measured and self._uav is None:
            self._guest = self._guest_among(sound.values())
        news = time.monotonic() + valid_s, sound
        self._plan, self._measured = (self._plan, news) if measured else (news, self._measured)

    def allowance(self, sid: str) -> Allowance | None:
        """None once plans have stopped."""
        now_s = time.monotonic()
        if now_s > self._plan[0]:
            return None
        planned = self._plan[1].get(sid, self._guest)
        is_admitted = self._uav is not None or sid in self._plan[1]
        is_measured = is_admitted and now_s <= self._measured[0]
        return self._measured[1].get(sid, planned) if is_measured else planned

    def _guest_among(self, planned: Iterable[Allowance]) -> Allowance:
        """So that nobody gains by hiding their position."""
        all_mbps = self._guest.link_mbps
        rates_mbps = sorted(
            min(one.max_bitrate_mbps, one.airtime * one.link_mbps) for one in planned
        )
        if not rates_mbps:
            return Allowance(GUESTS, 1.0, all_mbps)
        ceiling_mbps = max(rates_mbps[int(WORST_SHARE * len(rates_mbps))], self._least_mbps, 1e-3)
        others = max(all_mbps / (HEADROOM * ceiling_mbps) - 1, 0.0)  # as if they took the rest
        return Allowance(GUESTS, 1.0, all_mbps, ceiling_mbps, others)

    def airtime_used_s(self) -> dict[str, float]:
        """By each viewer, since the last call."""
        used_s, self._used_s = self._used_s, defaultdict(float)
        return dict(used_s)

    async def grant(self, sid: str, wanted_bytes: int) -> int:
        """Waits until some of those bytes may be sent, and returns how many."""
        if self.allowance(sid) is None and self.mesh is None:
            await asyncio.sleep(0)
            return wanted_bytes
        future = asyncio.get_running_loop().create_future()
        self._waiting[sid].append((wanted_bytes, future))
        self._busy.set()
        return int(await future)

    async def run(self) -> None:
        last_s = -math.inf
        while True:
            await self._busy.wait()
            tick_s = QUICK_S if len(self._waiting) <= FEW else SLOW_S
            # After a pause there is nothing to make up, but a busy machine's delays are made up.
            last_s = last_s if time.monotonic() - last_s < SLOW_S else time.monotonic()
            while self._waiting:
                await asyncio.sleep(last_s + tick_s - time.monotonic())
                before_s, last_s = last_s, time.monotonic()
                self._hand_out(min(last_s - before_s, LONGEST_S))
                await asyncio.sleep(0)  # they send, and wait again
                tick_s = QUICK_S if len(self._waiting) <= FEW else SLOW_S
            self._busy.clear()

    def _hand_out(self, time_s: float) -> None:
        waiting, self._waiting = self._waiting, defaultdict(list)
        downloads = {sid: [d for d in own if not d[1].done()] for sid, own in waiting.items()}
        wanted = {sid: float(sum(size for size, _ in own)) for sid, own in downloads.items() if own}
        paced = {sid: allowance for sid in wanted if (allowance := self.allowance(sid))}
        divided = divide(paced, {sid: wanted[sid] for sid in paced}, time_s)
        granted = wanted | dict.fromkeys(paced, 0.0) | divided
        if self.mesh:
            granted = self.mesh.divide(
                {sid: one.uav for sid, one in paced.items()}, granted, time_s
            )
        for sid, left in granted.items():
            if left and sid in paced:
                self._used_s[sid] += left / (paced[sid].link_mbps * BYTES_A_MBIT)
            # A viewer's downloads share alike, so that opening more gains nothing.
            for n, (size, future) in enumerate(sorted(downloads[sid], key=lambda d: d[0])):
                part = min(size, round(left / (len(downloads[sid]) - n)))
                left -= part
                if part > 0:
                    future.set_result(part)
                else:
                    self._waiting[sid].append((size, future))
