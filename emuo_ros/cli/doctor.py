"""`emuo doctor`."""

from contextlib import ExitStack, closing
from enum import Enum
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emuo_ros.cli import options
from emuo_ros.model.errors import InputError

if TYPE_CHECKING:
    from emuo_ros.flight.px4.px4_link import Px4Link
    from emuo_ros.model.scenario import Scenario


class Backend(str, Enum):
    PX4 = "px4"
    MAVLINK = "mavlink"


def doctor(
    scenario: options.ScenarioArgument = "field",
    backend: Annotated[
        Backend | None,
        typer.Option(
            help="The link to SITL's instances: by default DDS, if px4_msgs is installed."
        ),
    ] = None,
    links: Annotated[
        list[str] | None,
        typer.Option(
            "--link",
            help="In place of SITL's: a MAVLink address, or a DDS namespace such as / or /px4_1. "
            "One for each vehicle, from uav_0.",
        ),
    ] = None,
    timeout_s: Annotated[
        float, typer.Option("--timeout", min=1, max=600, help="Seconds to wait for a vehicle.")
    ] = 8.0,
    assignments: options.SetOption = None,
    sources: Annotated[
        list[str] | None,
        typer.Option(
            "--parameters-from",
            metavar="ADDRESS",
            help="Beside DDS, which cannot read parameters: a MAVLink address for each vehicle.",
        ),
    ] = None,
    interface: Annotated[
        str | None,
        typer.Option(
            "--access-point",
            metavar="INTERFACE",
            help="Check this computer's access point, such as wlan0. Vehicles are then checked only"
            " with --link or --backend.",
        ),
    ] = None,
    hostapd_conf: Annotated[
        Path, typer.Option(metavar="FILE", help="What that access point was started with.")
    ] = Path("/etc/emuo/hostapd.conf"),
) -> None:
    """Check each PX4 vehicle without arming it, or an access point. Exits 1 if one is not fit."""
    resolved = options.world_of(scenario, options.overrides_of(assignments)).scenario
    is_fit = interface is None or _access_point_is_fit(resolved, interface, hostapd_conf)
    if interface is None or backend or links:
        is_fit &= _vehicles_are_fit(resolved, backend, links, timeout_s, sources)
    raise typer.Exit(0 if is_fit else 1)


def _access_point_is_fit(scenario: "Scenario", interface: str, configuration: Path) -> bool:
    from emuo_ros.access_point.fitness import check_access_point

    verdicts = list(check_access_point(scenario, interface, configuration))
    for verdict, text in verdicts:
        print(f"{interface}  {verdict:<7}  {text}")
    is_fit = all(verdict != "FAIL" for verdict, _ in verdicts)
    print(f"The access point is {'fit' if is_fit else 'not fit'} to serve.")
    return is_fit


def _vehicles_are_fit(
    resolved: "Scenario",
    backend: Backend | None,
    links: list[str] | None,
    timeout_s: float,
    sources: list[str] | None,
) -> bool:
    from emuo_ros.flight.envelope import require_flyable
    from emuo_ros.flight.px4.prearm_checks import check_vehicles
    from emuo_ros.flight.px4.topics import sitl_address, sitl_namespace

    require_flyable(resolved)
    backend = backend or (Backend.PX4 if find_spec("px4_msgs") else Backend.MAVLINK)
    count, usual = resolved.uavs.count, sitl_namespace if backend is Backend.PX4 else sitl_address
    names = links or [usual(uav) for uav in range(count)]
    if len(names) > count:
        raise InputError(f"--link: {len(names)} are given, but uavs.count is {count}")
    if len(set(names)) < len(names):
        raise InputError("--link: one is given twice")
    if sources and not (len(sources) == len(names) and all(map(_is_mavlink, sources))):
        raise InputError(
            f"--parameters-from: give a MAVLink address for each of the {len(names)} vehicles"
        )
    with ExitStack() as stack:
        own, beside = (dict(enumerate(_open(some, stack))) for some in (names, sources or []))
        findings = check_vehicles(resolved, own, timeout_s, beside)
    for uav, verdict, text in findings:
        print(f"uav_{uav}  {verdict:<7}  {text}")
    failed = {finding.uav for finding in findings if finding.verdict == "FAIL"}
    if sources or all(map(_is_mavlink, names)):
        print(f"{len(names) - len(failed)} of {len(names)} fit to fly.")
    else:
        print(f"{len(names) - len(failed)} of {len(names)} pass, with parameters unchecked.")
    return not failed


def _is_mavlink(name: str) -> bool:
    return ":" in name or name.startswith("/dev/")


def _open(names: list[str], stack: ExitStack) -> list["Px4Link"]:
    from emuo_ros.flight.px4.mavlink_link import MavlinkLink

    links: list[Px4Link] = []
    node = None
    for name in names:
        if _is_mavlink(name):
            links.append(stack.enter_context(closing(MavlinkLink(name))))
            continue
        try:
            from emuo_ros.nodes.common.entry_point import tool_node
            from emuo_ros.nodes.px4_bridge.dds_link import DdsLink
        except ImportError:
            raise InputError("DDS needs ROS 2: source it, or use --backend mavlink") from None
        node = node or stack.enter_context(tool_node("emuo_doctor"))
        links.append(stack.enter_context(closing(DdsLink(node, name))))
    return links
