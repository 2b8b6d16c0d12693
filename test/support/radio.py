"""Stand-ins for hostapd, `iw` and `ip`, which answer as the real ones did in scripts/check-wifi."""

import contextlib
import json
import re
import socket
import threading
from pathlib import Path

REPLIES = Path(__file__).parents[1] / "access_point" / "replies"
STATUS, STATION, PHY = ((REPLIES / f"{n}.txt").read_text() for n in ("status", "station", "phy"))
WITH_AIRTIME = f"{PHY}\t\t* [ AIRTIME_FAIRNESS ]: airtime fairness scheduling\n"
IW = """#!/bin/sh
cd "${0%/*}"
echo "$*" >>iw.log
case $* in
"dev mesh0 info" | "dev mesh0 station dump") cat "mesh_$3.txt" ;;
"dev "*" info") printf '\\twiphy 0\\n\\ttxpower %s.00 dBm\\n' "$(cat "$2.dbm")" ;;
"dev "*" txpower fixed "*)
  [ -e refusal ] && { cat refusal >&2; exit 1; }
  echo $(($6 / 100 < $(cat most.dbm) ? $6 / 100 : $(cat most.dbm))) >"$2.new"
  mv "$2.new" "$2.dbm" ;;
"phy#0 info") cat phy.txt ;;
"reg get") printf 'global\\ncountry %s: DFS-ETSI\\n' "$(cat country)" ;;
esac
"""


def beacon_event(mac, bssid, signal_dbm):
    rcpi = round(2 * (signal_dbm + 110))
    report = f"732c{'00' * 8}320007{rcpi:02x}ff{bssid.replace(':', '')}00{'00' * 4}"
    return f"<3>BEACON-RESP-RX {mac} 1 00 {report}"


class Tools:
    """Put its `folder` first on the PATH. Each fact is a file there."""

    def __init__(self, folder):
        self.folder, self._neighbours = folder, []
        folder.mkdir(exist_ok=True)
        ip = '#!/bin/sh\ncat "${0%/*}/neighbours.json"\n'
        for name, text in {"iw": IW, "ip": ip}.items():
            self.set(name, text).chmod(0o755)
        facts = {"phy.txt": WITH_AIRTIME, "most.dbm": 23, "country": "DE", "neighbours.json": []}
        for name, text in facts.items():
            self.set(name, text)

    def set(self, name, text):
        (self.folder / "new").write_text(str(text))
        return (self.folder / "new").replace(self.folder / name)

    def lease(self, mac, address):
        self._neighbours.append({"dst": address, "dev": "emuo0", "lladdr": mac})
        self.set("neighbours.json", json.dumps([{"dst": "10.0.0.9"}, *self._neighbours]))

    def power_dbm(self, interface="wlan0"):
        return int((self.folder / f"{interface}.dbm").read_text())

    def calls(self, words):
        return [line for line in (self.folder / "iw.log").read_text().splitlines() if words in line]


class StandInHostapd:
    """`stations` has, for each address, the fields that differ from the recorded station's."""

    def __init__(self, tools, uav=0):
        self.interface, self.bssid = f"wlan{uav}", f"02:00:00:00:{uav:02x}:00"
        self._tools, self.commands, self.refuses = tools, [], ()
        self.start()

    def start(self):
        self.stations, self.status, self._listener = {}, {"freq": 5180}, None
        self._tools.set(f"{self.interface}.dbm", 23)
        path = self._tools.folder / self.interface
        path.unlink(missing_ok=True)
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def stop(self):
        self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._socket.close()

    def tell(self, event):
        self._socket.sendto(event.encode("latin-1"), self._listener)

    def heard(self, name):
        return [command for command in self.commands if command.startswith(name)]

    def _serve(self):
        while (asked := self._socket.recvfrom(4096))[0]:
            self.commands.append(asked[0].decode())
            name, *words = self.commands[-1].split()
            self._listener = asked[1] if name == "ATTACH" else self._listener
            with contextlib.suppress(OSError):
                self._socket.sendto(self._reply(name, words).encode(), asked[1])

    def _reply(self, name, words):
        if name in self.refuses:
            return "FAIL\n"
        if name == "STATUS":
            return _changed(STATUS, self.status | {"bssid[0]": self.bssid})
        if name == "CHAN_SWITCH":
            self.status["freq"] = words[1]
        if name in ("STA-FIRST", "STA-NEXT"):
            stations = dict(self.stations)
            mac = min((mac for mac in stations if [mac] > words), default=None)
            return mac + _changed(STATION, stations[mac])[len(mac) :] if mac else ""
        return "OK\n"


def _changed(reply, fields):
    for name, value in fields.items():
        reply = re.sub(rf"(?m)^{re.escape(name)}=.*", f"{name}={value}", reply)
    return reply
