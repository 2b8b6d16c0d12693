"""What hostapd cannot do, through `iw` and `ip`: power, airtime, addresses, and the mesh."""

import json
import math
import os
import re
import shutil
import subprocess
from collections import defaultdict
from typing import NamedTuple

from emuo_ros.access_point.radio_error import RadioError

ANSWER_S = 5.0
PEER_SILENT_S = 5.0  # a mesh point sends a beacon every second or oftener
PACKAGES = {"iw": "iw", "ip": "iproute2"}


class Frequency(NamedTuple):
    max_dbm: float  # that the country and the driver allow; NaN if it is disabled
    bar: str  # why no access point may begin on it at once, or nothing


class Phy(NamedTuple):
    """What a radio and its driver can do, in the country that is set."""

    frequencies: dict[int, Frequency]  # by MHz
    switches_channel: bool
    has_airtime_weights: bool
    most_stations: float  # NaN unless the driver says


class Iw:
    def __init__(self, interface: str) -> None:
        self._interface = interface

    def power_dbm(self) -> float:
        """NaN if the driver does not say."""
        return _number_after("txpower ", self._of_device("info"))

    def set_power(self, power_dbm: int) -> None:
        """A driver refuses part of a dB, and silently lowers what is above its limit."""
        self._of_device("set", "txpower", "fixed", str(100 * power_dbm))

    def set_airtime_weight(self, mac: str, weight: int) -> None:
        self._of_device("station", "set", mac, "airtime_weight", str(weight))

    def phy(self) -> Phy:
        return read_phy(_run("iw", f"phy#{self._phy_index()}", "info"))

    def country(self) -> str:
        """Whose rules the radio follows. 00 is none."""
        return read_country(_run("iw", "reg", "get"), self._phy_index())

    def mesh_address(self) -> str:
        info = self._of_device("info")
        if "type mesh point" not in info or not (found := re.search(r"\taddr (\S+)", info)):
            raise RadioError(f"{self._interface} is no mesh point")
        return found[1]

    def mesh_peers_dbm(self) -> dict[str, float]:
        """The signal of each with which a link is established, by its MAC address."""
        return read_mesh_peers(self._of_device("station", "dump"))

    def addresses(self) -> dict[str, list[str]]:
        """The IP addresses of each MAC address that this computer has lately spoken to."""
        found = defaultdict(list)
        for neighbour in json.loads(_run("ip", "-json", "neighbour", "show") or "[]"):
            if "lladdr" in neighbour:
                found[neighbour["lladdr"]].append(neighbour["dst"])
        return dict(found)

    def _phy_index(self) -> int:
        index = _number_after("wiphy ", self._of_device("info"))
        if math.isnan(index):
            raise RadioError(f"iw names no radio for {self._interface}")
        return int(index)

    def _of_device(self, *words: str) -> str:
        return _run("iw", "dev", self._interface, *words)


def read_phy(text: str) -> Phy:
    frequencies = {}
    for mhz, notes in re.findall(r"\* ([0-9]{3,5})(?:\.0)? MHz \[\S+\] (.*)", text):
        bar = re.search("disabled|radar detection|no IR", notes)
        frequencies[int(mhz)] = Frequency(_number_after(r"\(", notes), bar[0] if bar else "")
    return Phy(
        frequencies,
        switches_channel="* channel_switch" in text,
        has_airtime_weights="[ AIRTIME_FAIRNESS ]" in text,
        most_stations=_number_after("Maximum associated stations in AP mode: ", text),
    )


def read_mesh_peers(text: str) -> dict[str, float]:
    """One that has gone out of range stays listed for minutes, with its last signal."""
    peers = {}
    for mac, facts in re.findall(r"^Station (\S+) .*\n((?:\t.*\n?)*)", text, re.MULTILINE):
        is_silent = _number_after(r"inactive time:\s+", facts) > 1000 * PEER_SILENT_S
        if re.search(r"mesh plink:\s+ESTAB", facts) and not is_silent:
            mean_dbm = _number_after(r"signal avg:\s+", facts)
            peers[mac] = mean_dbm if mean_dbm < 0 else _number_after(r"signal:\s+", facts)
    return peers


def read_country(text: str, phy_index: int) -> str:
    """Some radios have rules of their own, which go before the computer's."""
    countries = dict(re.findall(r"^(global|phy#[0-9]+).*\ncountry (\w\w)", text, re.MULTILINE))
    return str(countries.get(f"phy#{phy_index}", countries.get("global", "00")))


def _number_after(pattern: str, text: str) -> float:
    found = re.search(rf"(?:^|\t){pattern}(-?[0-9]{{1,9}}(?:\.[0-9]+)?)", text, re.MULTILINE)
    return float(found[1]) if found else math.nan


def _run(program: str, *words: str) -> str:
    path = shutil.which(program, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin", "/sbin"]))
    if path is None:
        raise RadioError(f"{program} is missing: apt install {PACKAGES[program]}")
    command = " ".join([program, *words])
    try:
        done = subprocess.run([path, *words], capture_output=True, timeout=ANSWER_S, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RadioError(f"{command}: {error}") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise RadioError(f"{command}: {said or f'it exited with {done.returncode}'}")
    return done.stdout.decode(errors="replace")
