"""Holds the radio at a transmit power, by what it reads back."""

import math

from emuo_ros.access_point.iw import Iw
from emuo_ros.access_point.radio_error import RadioError
from emuo_ros.model.findings import ERROR, OK, WARN, Finding
from emuo_ros.model.scenario import RadioConfig

RETRY_S = 10.0
ROUNDED_DB = 0.01  # a limit in mW is a rounded figure: 63 mW stands for 18 dBm


def most_power_dbm(radio: RadioConfig) -> int:
    """The highest whole power within the scenario's limits."""
    most_dbm = 10 * math.log10(radio.max_total_power_mw - radio.circuit_power_mw) + ROUNDED_DB
    if radio.max_eirp_dbm is not None:
        most_dbm = min(most_dbm, radio.max_eirp_dbm - radio.antenna_gain_dbi)
    return math.floor(most_dbm)


class PowerControl:
    """It begins at the scenario's limit, since a radio begins at its country's, which is higher."""

    def __init__(self, radio: RadioConfig, iw: Iw) -> None:
        self._iw, self._most_dbm = iw, most_power_dbm(radio)
        self._wanted_dbm, self.read_dbm = self._most_dbm, math.nan
        self._tried: tuple[int, str] | None = None  # what was last asked for, and what came of it
        self._retry_s, self._failure = -math.inf, ""

    def want(self, power_mw: float) -> None:
        self._wanted_dbm = min(max(round(10 * math.log10(power_mw)), 0), self._most_dbm)

    def try_again_at_once(self) -> None:
        self._tried = None

    def step(self, now_s: float) -> Finding:
        """Sets it again whenever it has changed by itself, as it may when hostapd restarts."""
        try:
            self.read_dbm = self._iw.power_dbm()
            is_new = self._tried != (self._wanted_dbm, str(self.read_dbm))
            if self.read_dbm != self._wanted_dbm and (is_new or now_s >= self._retry_s):
                self._set(now_s)
        except RadioError as error:
            self.read_dbm = math.nan
            return ERROR, f"the power is unknown: {error}", {}
        return self._finding()

    def _set(self, now_s: float) -> None:
        try:
            self._iw.set_power(self._wanted_dbm)
            self._failure = ""
        except RadioError as error:
            self._failure = str(error)
        self.read_dbm, self._retry_s = self._iw.power_dbm(), now_s + RETRY_S
        self._tried = self._wanted_dbm, str(self.read_dbm)  # as text, since NaN equals nothing

    def _finding(self) -> Finding:
        values = {"wanted_dbm": self._wanted_dbm, "read_dbm": self.read_dbm}
        sends = f"it sends {self.read_dbm:g} dBm"
        if self.read_dbm == self._wanted_dbm:
            return OK, sends, values
        if math.isnan(self.read_dbm):
            why = self._failure or "its driver does not say what it sends"
            return ERROR, f"the power is unknown: {why}", values
        why = self._failure or "its country or its driver allows no other"
        if self.read_dbm > self._most_dbm:
            return ERROR, f"{sends}, over the limit of {self._most_dbm}: {why}", values
        return WARN, f"{sends} and not {self._wanted_dbm}: {why}", values
