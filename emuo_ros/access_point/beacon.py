"""What one access point knows of another."""

import re
from typing import NamedTuple

from emuo_ros.access_point.hostapd_replies import MAC
from emuo_ros.model.channel.wifi_channels import CENTRES_MHZ


class Beacon(NamedTuple):
    """How a phone finds an access point, and how loudly that sends."""

    bssid: str
    channel_number: int
    power_dbm: float  # NaN if unknown

    @property
    def is_sound(self) -> bool:
        """Only then may it go into a command."""
        return bool(re.fullmatch(MAC, self.bssid)) and self.channel_number in CENTRES_MHZ

    @property
    def operating_class(self) -> int:
        """The global class of its 20 MHz channel (IEEE 802.11, Table E-4)."""
        tops = {13: 81, 48: 115, 64: 118, 144: 121}
        return next((c for top, c in tops.items() if self.channel_number <= top), 125)
