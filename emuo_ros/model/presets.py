"""The scenarios that have a name. Each gives the dotted keys that differ from the defaults."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "field": {},  # the defaults: the paper's, changed to what a multicopter can and may fly
    "paper": {  # section 5.1
        "uavs.altitude_m": 500,
        "uavs.max_speed_mps": 125,
        "uavs.max_accel_mps2": None,
        "uavs.min_separation_m": 50,
        "uavs.separation": "slot_ends",
        "radio.min_elevation_deg": 77,
    },
    "crowd": {  # `field` on the realistic radio
        "planner": "emuo-net",
        "subscribers.count": 200,
        "subscribers.mobility": "groups",
        "radio.model": "realistic",
        "radio.bandwidth_mhz": 20,
        "radio.channels": 2,
        "radio.mean_total_power_mw": 500,
        "video.buffer_s": 30,
    },
}
PRESETS["hotspot"] = PRESETS["crowd"] | {  # on Wi-Fi, beside the people
    "uavs.altitude_m": 60,
    "uavs.people_distance_m": 30,
    "subscribers.steerable_share": 0.6,
    "radio.model": "wifi",
    # Decision (EU) 2022/179 leaves a drone 5170 to 5250 MHz, at 200 mW EIRP. Check your own rules.
    "radio.carrier_ghz": 5.2,
    "radio.channels": 4,
    "radio.channel_numbers": [36, 40, 44, 48],
    "radio.max_eirp_dbm": 23,
    "radio.max_total_power_mw": 83,
    "radio.mean_total_power_mw": 83,
}
