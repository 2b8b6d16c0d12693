"""What `--video-live` names, as ffmpeg's input. Whoever can send to a listener is seen by all."""

import ipaddress
import os
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, quote, urlsplit

from emuo_ros.model.errors import InputError

SECRET, IN_PLACE = "EMUO_LIVE_SECRET", "{secret}"
TEST = "test"
PORTS = {"srt": 9000, "rtmp": 1935}
LISTENING_MODES = ("listener", "server", "rendezvous")
USABLE_SECRET = re.compile(r"[\w-]{10,60}", re.ASCII)  # as SRT and RTMP both carry it
SECRET_IN_SIGHT = re.compile(
    r"//[^/@\[]*:[^@]*@|(?:pass\w*|pwd?|secret|token|key|auth|sig\w*)=[^&]+", re.IGNORECASE
)
FILE_OPTIONS = ("-re", "-stream_loop", "-1")


class LiveSource(NamedTuple):
    name: str  # for people, with no secret in it
    address: str = ""  # for ffmpeg; empty for the test pattern
    options: tuple[str, ...] = ()
    listens: bool = False
    gate: tuple[str, int] | None = None  # where RTMP is let in, for those who give the secret
    secret: str = ""

    def __repr__(self) -> str:
        return self.name

    def without_secret(self, words: str) -> str:
        """A path or a query may hold a key of some other name, so an address loses those too."""
        words = words.replace(self.address, self.name) if self.address else words
        return words.replace(self.secret, IN_PLACE) if self.secret else words


def live_source(given: str) -> LiveSource:
    """Raises `InputError`. A secret comes from the environment, which no log or parameter shows."""
    if given == TEST:
        return LiveSource("the test pattern")
    if given in PORTS:
        given = f"{given}://"
    if "://" not in given or given.startswith("file://"):
        return _on_this_computer(Path(given.removeprefix("file://")))
    if any(IN_PLACE not in found for found in SECRET_IN_SIGHT.findall(given)):
        raise InputError(
            f"video_live: its secret would be logged. Write {IN_PLACE} for it, and set {SECRET}"
        )
    try:
        parts = urlsplit(given.replace(IN_PLACE, "secret"))
        host, port = parts.hostname or "", parts.port
    except ValueError as error:
        raise InputError(f"video_live: this is no address: {error}") from None
    query = parse_qs(given.partition("?")[2], True)  # as ffmpeg finds it, even after a #
    is_told_to_listen = any("listen" in name for name in query)
    is_told_to_listen |= any(mode in LISTENING_MODES for mode in query.get("mode", ()))
    only_listens = parts.scheme in ("udp", "udplite", "rtp", "srtp")
    only_listens |= parts.scheme == "rist" and "@" in given
    if is_told_to_listen or only_listens or host in ("", "0.0.0.0", "::"):
        listener = _listener(parts.scheme, host or "127.0.0.1", port)
        if others := sorted(query.keys() - {"listen", "mode"}):
            raise InputError(f"video_live: a listener takes no {others[0]}; set it at the sender")
        return listener
    secret = quote(_secret(f"{IN_PLACE} stands for it"), safe="") if IN_PLACE in given else ""
    name = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    pace = ("-re",) if parts.scheme.startswith(("http", "ftp")) else ()
    return LiveSource(name, given.replace(IN_PLACE, secret), pace, secret=secret)


def _on_this_computer(path: Path) -> LiveSource:
    if path.is_char_device():
        return LiveSource(f"the camera {path}", str(path), ("-f", "v4l2"))
    if not path.exists() or path.is_dir():
        raise InputError(
            f"video_live: {path} is no camera or file; give one, an address, srt, rtmp or {TEST}"
        )
    # A playlist may name addresses, and only files are to be read.
    return LiveSource(
        str(path), f"file:{path.resolve()}", (*FILE_OPTIONS, "-protocol_whitelist", "file")
    )


def _listener(scheme: str, host: str, port: int | None) -> LiveSource:
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise InputError(
            f"video_live: listen on one of this computer's IP addresses, and not on {host}"
        ) from None
    if scheme not in PORTS:
        raise InputError(
            f"video_live: anybody could send to a listener for {scheme}; use srt or rtmp"
        )
    port, secret = port or PORTS[scheme], ""
    place = f"{scheme}://{f'[{address}]' if address.version == 6 else address}:{port}"
    if not address.is_loopback or os.getenv(SECRET):
        secret = _secret(f"{place} lets others in")
        if not USABLE_SECRET.fullmatch(secret):
            raise InputError(f"{SECRET}: give 10 to 60 letters, digits, - and _")
    if scheme == "srt":
        options = f"?mode=listener{f'&passphrase={secret}' if secret else ''}"
        return LiveSource(place, place + options, listens=True, secret=secret)
    gate = (str(address), port) if secret else None
    return LiveSource(f"{place}/live", f"{place}/live/", ("-listen", "1"), True, gate, secret)


def _secret(why: str) -> str:
    if not (secret := os.getenv(SECRET, "")):
        raise InputError(f"video_live: {why}, so set {SECRET}")
    return secret
