"""Wi-Fi: the realistic radio's links, with 802.11ac's rates, carrier sense and phones that roam.

The sources and the guesses are in docs/how-it-works/wifi.md.
"""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.channel.access import Contention, Roaming
from emuo_ros.model.channel.neighbourhood import ground_range_m
from emuo_ros.model.channel.realistic import RealisticRadio, TurnTaking
from emuo_ros.model.channel.wifi_channels import why_unusable
from emuo_ros.model.rows import rank_in_group
from emuo_ros.model.state import Allocation, Layout

# MCS 0 to 8 of 802.11ac, on 20 MHz with one stream, and the SINR that each needs in ns-3.
PHY_MBPS = np.array([6.5, 13, 19.5, 26, 39, 52, 58.5, 65, 78])
LEAST_SINR_DB = np.array([4, 5, 7.5, 11, 13.5, 18, 19.5, 20.5, 25])
PHY_MHZ = 20.0
GOODPUT_SHARE = 0.88  # what headers, gaps and acknowledgements leave
RATES_BPS_HZ = GOODPUT_SHARE * np.r_[0, PHY_MBPS] / PHY_MHZ
STEP_DB = 0.7  # the scale of the logistic curve that rounds off a step
SIDEWAYS_DBI = -7.0  # of the downward antenna, toward another UAV
CARRIER_SENSE_DBM = -91.0
TILT_DB, STARVED_SHARE = 3.0, 0.15  # guesses
WEAK_DBM, LOUDER_DB = -70.0, 8.0  # as an iPhone roams


def smooth_rate_bps_hz(sinr: Floats) -> Floats:
    """The table with its steps rounded off, since no planner knows an SINR exactly."""
    short = 10 ** (LEAST_SINR_DB / 10) / np.maximum(sinr, 1e-9)[..., None]
    return 1 / (1 + short ** (10 / np.log(10) / STEP_DB)) @ np.diff(RATES_BPS_HZ) * (sinr >= 1)


class WifiRadio(RealisticRadio):
    title = "Wi-Fi"
    roaming = Roaming(10 ** (WEAK_DBM / 10), 10 ** (LOUDER_DB / 10))

    @property
    def setup(self) -> str:
        numbers = self.scenario.radio.channel_numbers or ()
        named = ", ".join(map(str, numbers[: self.channels]))
        return f"{super().setup} ({named})" if named else super().setup

    @property
    def contention(self) -> Contention:
        heard_db = self.gain_at_1_m_db + 2 * SIDEWAYS_DBI - CARRIER_SENSE_DBM
        return Contention(10 ** (heard_db / 10), TILT_DB, STARVED_SHARE)

    @property
    def most_stations(self) -> float:
        return self.scenario.radio.max_stations or np.inf

    def why_impossible(self) -> str:
        return why_unusable(self.scenario.radio) or super().why_impossible()

    def efficiency_bps_hz(self, sinr: Floats) -> Floats:
        return smooth_rate_bps_hz(sinr)

    def reached_bps_hz(self, sinr: Floats) -> Floats:
        return RATES_BPS_HZ[np.searchsorted(10 ** (LEAST_SINR_DB / 10), sinr, "right")]

    def turns(self, layout: Layout, tilt_db: Floats | float = 0.0) -> TurnTaking:
        """UAVs that hear each other take turns. One that hears another unheard is starved."""
        others = layout.channel[:, None] == layout.channel
        np.fill_diagonal(others, False)
        reach_m2 = self.contention.heard_m2_per_mw * layout.power_mw * 10 ** (tilt_db / 10)
        hears = others & (ground_range_m(layout.xy_m, layout.xy_m) ** 2 <= reach_m2)
        mutual = hears & hears.T
        share = np.where((hears & ~mutual).any(axis=1), STARVED_SHARE, 1) / (1 + mutual.sum(axis=1))
        return TurnTaking(mutual, share)

    def allocate(
        self, wanted: Allocation, uav_xy_m: Floats, ground_xy_m: Floats, buffer_s: Floats
    ) -> Allocation:
        """A UAV that is given too many stations keeps those with the most weight."""
        order, served_by = np.argsort(-wanted.airtime, kind="stable"), wanted.served_by.copy()
        served_by[order[rank_in_group(served_by[order]) >= self.most_stations]] = -1
        return wanted._replace(served_by=served_by).normalised()
