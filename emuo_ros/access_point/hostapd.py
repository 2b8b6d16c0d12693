"""hostapd's control socket: a datagram for each command, and one for each reply or event."""

import contextlib
import socket
from pathlib import Path

from emuo_ros.access_point import hostapd_replies as replies
from emuo_ros.access_point.hostapd_replies import BeaconReport, BssStatus, Station, TransitionAnswer
from emuo_ros.access_point.radio_error import RadioError

USUAL_FOLDER = "/run/hostapd"
REPLY_S = 2.0
LONGEST_BYTES = 8192
MOST_STATIONS = 2007  # 802.11 has no more association ids
MOST_EVENTS = 2000  # at a time, so that a flood from one phone cannot keep us here


class Hostapd:
    """It connects when it is first asked, and anew after any failure, as when hostapd restarts."""

    def __init__(self, folder: str, interface: str) -> None:
        self._path = str(Path(folder) / interface)
        self._sockets: dict[str, socket.socket] = {}
        self._events: list[str] = []

    def status(self) -> BssStatus:
        status = replies.read_status(self.ask("STATUS"))
        if status is None:
            raise RadioError(f"what answers at {self._path} gives no status, as hostapd would")
        return status

    def stations(self) -> dict[str, Station]:
        """By address. One that is listed but not yet let in is left out."""
        listed: dict[str, Station] = {}
        station = replies.read_station(self.ask("STA-FIRST"))
        while station and station.mac not in listed and len(listed) < MOST_STATIONS:
            listed[station.mac] = station
            station = replies.read_station(self.ask(f"STA-NEXT {station.mac}"))
        return {mac: station for mac, station in listed.items() if station.is_authorized}

    def events(self) -> list[TransitionAnswer | BeaconReport]:
        """Since the last call. It attaches each time, since hostapd drops a listener that lags."""
        self._send("events", "ATTACH")
        self.collect()
        texts, self._events = self._events, []
        return list(filter(None, map(replies.read_event, texts)))

    def collect(self) -> None:
        """Call it often: a few hundred unread events leave hostapd no room to send a reply."""
        if listener := self._sockets.get("events"):
            listener.setblocking(False)
            with contextlib.suppress(OSError):
                for _ in range(MOST_EVENTS):
                    self._events.append(listener.recv(LONGEST_BYTES).decode("ascii", "replace"))
            del self._events[MOST_EVENTS:]

    def obeys(self, command: str) -> bool:
        return not self.ask(command).startswith(("FAIL", "UNKNOWN COMMAND"))

    def ask(self, command: str) -> str:
        self.collect()
        try:
            return self._send("commands", command).recv(LONGEST_BYTES).decode("ascii", "replace")
        except OSError as error:
            raise self._failure(error) from None

    def close(self) -> None:
        while self._sockets:
            self._sockets.popitem()[1].close()

    def _send(self, purpose: str, command: str) -> socket.socket:
        try:
            if purpose not in self._sockets:
                self._sockets[purpose] = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
                self._sockets[purpose].bind("")  # Linux picks a name, which needs no file
                self._sockets[purpose].connect(self._path)
            self._sockets[purpose].settimeout(REPLY_S)
            self._sockets[purpose].send(command.encode())
        except OSError as error:
            raise self._failure(error) from None
        return self._sockets[purpose]

    def _failure(self, error: OSError) -> RadioError:
        self.close()  # or a late reply would be taken for that of the next command
        cure = "run as root" if isinstance(error, PermissionError) else "is it running?"
        why = error.strerror or error
        return RadioError(f"hostapd does not answer at {self._path} ({why}); {cure}")
