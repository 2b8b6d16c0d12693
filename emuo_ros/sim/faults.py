"""The faults that the mock can inject, named by the words of its `faults` parameter."""

from emuo_ros.model.errors import InputError

ODOMETRY = ("late", "shuffled", "nan", "frame", "best_effort", "silent")
AUTOPILOT = ("link", "gps", "failsafe", "takeover", "battery")
OF_A_VEHICLE = (*ODOMETRY, *AUTOPILOT, "mesh")
SWARM = ("wind", "noise", "nobody", "twins", "stray", "flood", "unmeasured", "pause")
LATE_S, WIND_MPS, NOISE_M, FLOOD_COPIES = 3.0, 3 + 2j, 0.4, 50
HELP = (
    f"Words: K:FAULT for vehicle K, with {', '.join(OF_A_VEHICLE)}; {', '.join(SWARM)};"
    " guest=ID for one more subscriber; jump=SECONDS to move the clock once."
)


def parse_faults(text: object, uavs: int, has_mesh: bool) -> set[str]:
    if not isinstance(text, str):
        raise InputError(f"faults: must be text. {HELP}")
    for word in text.split():
        (uav, _, fault), (key, _, value) = word.partition(":"), word.partition("=")
        of_a_vehicle = uav in map(str, range(uavs)) and fault in OF_A_VEHICLE
        is_jump = key == "jump" and value.removeprefix("-").isdecimal() and len(value) < 8
        if not (word in SWARM or of_a_vehicle or is_jump or (key == "guest" and value)):
            raise InputError(f"faults: {word!r} is not a fault. {HELP}")
        if fault == "mesh" and not has_mesh:
            raise InputError(f"faults: {word!r} needs a scenario with a backhaul")
    return set(text.split())
