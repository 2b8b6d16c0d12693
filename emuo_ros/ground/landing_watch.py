"""After a run: which real vehicles are down, which are awaited, and which nobody can reach."""

from typing import NamedTuple

from emuo_ros.flight.status import Phase, Status

SILENT_S = 10.0  # a bridge that is quiet for so long has stopped


class Roll(NamedTuple):
    """Each names some vehicles, with what is known of them. The rest are seen disarmed."""

    awaited: dict[int, str]  # its bridge may yet bring it down
    left: dict[int, str]  # to a pilot, or to PX4


class LandingWatch:
    def __init__(self, count: int, now_s: float) -> None:
        self._heard: dict[int, tuple[float, Status | None]] = dict.fromkeys(
            range(count), (now_s, None)
        )
        self.heights_m: dict[int, float] = {}  # above the ground, where that is not level

    def hear(self, uav: int, status: Status, now_s: float) -> None:
        self._heard[uav] = now_s, status

    def roll(self, now_s: float) -> Roll:
        roll = Roll({}, {})
        for uav, (heard_s, status) in self._heard.items():
            silent = now_s - heard_s > SILENT_S
            where = _where(status, self.heights_m.get(uav))
            if status is None:
                (roll.left if silent else roll.awaited)[uav] = (
                    "may be in the air: its bridge is not heard"
                )
            elif status.airborne and status.phase is Phase.TAKEN_OVER:
                roll.left[uav] = f"is in the air{where}: {status.reason}"
            elif silent and (status.airborne or status.phase is Phase.STARTING):
                roll.left[uav] = (
                    f"was last heard in the air{where}: its bridge stopped, so PX4 has it,"
                    " or else it is cut off and will return alone"
                )
            elif status.airborne or status.phase is Phase.STARTING:
                doing = ": ".join(filter(None, [status.phase.name.lower(), status.reason]))
                roll.awaited[uav] = f"is in the air{where}, {doing}"
        return roll


def _where(status: Status | None, height_m: float | None) -> str:
    if status is None or status.spot is None:
        return ""
    (at, z_m), home = status.spot, status.home
    up_m = z_m if height_m is None else round(height_m)
    from_pad = f" and {abs(at - home.xy_m):.0f} m from its pad" if home else ""
    return f" at ({at.real:.0f}, {at.imag:.0f}) m, {up_m:.0f} m up{from_pad}"
