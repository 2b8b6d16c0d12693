"""`emuo start`, `hold`, `resume`, `return`, `land` and `status`, for a swarm that is running."""

import asyncio
import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated

import typer

from emuo_ros.model.errors import InputError

if TYPE_CHECKING:
    from emuo_ros.nodes.operator.swarm_client import SwarmClient

ORDERS = {
    "start": "Arm, climb and serve. It also ends a hold, a return or a landing.",
    "hold": "Brake, and hover.",
    "resume": "Serve again after a hold. It arms nothing, and cancels no return.",
    "return": "Fly home, and land there.",
    "land": "Brake, and land on the spot.",
}
NamespaceOption = Annotated[str, typer.Option(help="The swarm's ROS namespace.")]
TimeoutOption = Annotated[
    float, typer.Option("--timeout", min=0.5, max=600, help="Seconds to wait for an answer.")
]


def order_command(name: str) -> Callable[..., None]:
    def command(
        uav: Annotated[
            int | None, typer.Option(min=0, metavar="K", help="Only this vehicle.")
        ] = None,
        namespace: NamespaceOption = "",
        timeout_s: TimeoutOption = 6.0,
    ) -> None:
        with _swarm(namespace, timeout_s) as swarm:
            note, answers = asyncio.run(swarm.order(name, uav))
        if note:
            print(note)
        for k, (success, words) in answers.items():
            print(f"uav_{k}  {'ok ' if success else 'NOT'}  {words}")
        raise typer.Exit(0 if all(success for success, _ in answers.values()) else 1)

    command.__doc__ = f"{ORDERS[name]} Exits 1 if a vehicle refuses, defers or is silent."
    return command


def status(namespace: NamespaceOption = "", timeout_s: TimeoutOption = 6.0) -> None:
    """Say what each vehicle is doing. Exits 1 if one is not heard."""
    with _swarm(namespace, timeout_s) as swarm:
        states, report = asyncio.run(swarm.status())
        heights_m = asyncio.run(swarm.heights_m())
    if report is None:
        print("No controller is heard.")
    else:
        slot = (
            f"Slot {report.slot}, with {len(report.subscribers)} viewers."
            if report.slot
            else "Not in service."
        )
        print(f"{slot} {report.fault}".strip())
    for k, state in states.items():
        if state is None:
            print(f"uav_{k}  not heard")
            continue
        spot, share = state.spot, state.battery_share
        where = "no position"
        if spot:
            up_m = round(heights_m.get(k, spot.z_m), 0) + 0
            where = f"({spot.xy_m.real:.0f}, {spot.xy_m.imag:.0f}) m, {up_m:.0f} m up"
        battery = "battery unknown" if math.isnan(share) else f"battery {share:.0%}"
        armed = "armed" if state.airborne else "disarmed"
        doing = f"{state.phase.name.lower():<10}  {armed:<8}"
        print(f"uav_{k}  {doing}  {where:<26}  {battery}  {state.reason}".rstrip())
    raise typer.Exit(1 if None in states.values() else 0)


def _swarm(namespace: str, timeout_s: float) -> AbstractContextManager["SwarmClient"]:
    try:
        from emuo_ros.nodes.operator.swarm_client import swarm_client
    except ImportError:
        raise InputError(
            "this needs ROS 2 and emuo_ros: source your workspace, or use scripts/with-ros"
        ) from None
    return swarm_client(namespace, timeout_s)
