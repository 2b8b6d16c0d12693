"""Wi-Fi's channel numbers (IEEE 802.11, Annex E), at 2.4 and 5 GHz."""

import itertools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emuo_ros.model.scenario import RadioConfig

CENTRES_MHZ = {number: 2407 + 5 * number for number in range(1, 14)} | {
    number: 5000 + 5 * number
    for number in (*range(36, 65, 4), *range(100, 145, 4), *range(149, 178, 4))
}
NEED_RADAR_DETECTION = range(52, 145)  # DFS
MOST_OFF_CARRIER = 0.15  # of its frequency, which is 1.2 dB of path loss


def why_unusable(radio: "RadioConfig") -> str:
    """What is wrong with `radio.channel_numbers`, if anything."""
    numbers = radio.channel_numbers
    if numbers is None:
        return ""
    if len(numbers) < radio.channels:
        return (
            f"radio.channels is {radio.channels}, but radio.channel_numbers lists {len(numbers)};"
            " list more, or set it to null"
        )
    for number in numbers:
        if why := _why_not(number, radio.carrier_ghz):
            return f"radio.channel_numbers: {why}"
    for low, high in itertools.pairwise(sorted(numbers[: radio.channels])):
        if CENTRES_MHZ[high] - CENTRES_MHZ[low] < radio.bandwidth_mhz:
            return (
                f"radio.channel_numbers: {low} and {high} overlap at {radio.bandwidth_mhz:g} MHz;"
                " choose channels that are farther apart"
            )
    return ""


def _why_not(number: int, carrier_ghz: float) -> str:
    if number not in CENTRES_MHZ:
        return f"there is no channel {number}; give such as 1, 6, 11 or 36, 40, 44, 48"
    if number in NEED_RADAR_DETECTION:
        return (
            f"{number} needs radar detection, which silences an access point for a minute after"
            " each switch; choose none from 52 to 144"
        )
    centre_ghz = CENTRES_MHZ[number] / 1000
    if abs(centre_ghz / carrier_ghz - 1) > MOST_OFF_CARRIER:
        return f"{number} is at {centre_ghz:g} GHz; set radio.carrier_ghz near that"
    return ""
