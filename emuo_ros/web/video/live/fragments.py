"""Moves a segment of fragmented MP4 to another time, by the box `tfdt` of ISO/IEC 14496-12."""

import struct
from collections.abc import Iterator


def timescale_of(init: bytes) -> int:
    """Ticks in a second, from an initialisation segment of one track."""
    start, _ = next(_found(init, (b"moov", b"trak", b"mdia", b"mdhd")))
    return int(struct.unpack_from(">I", init, start + (20 if init[start] else 12))[0])


def start_ticks(segment: bytes) -> int:
    start, _ = next(_found(segment, (b"moof", b"traf", b"tfdt")))
    return int(struct.unpack_from(">q", segment, start + 4)[0])


def shifted(segment: bytes, ticks: int) -> bytes:
    """Without its index, which would name the old time. ffmpeg writes times of 64 bits."""
    moved = bytearray(segment)
    for start, _ in _found(segment, (b"moof", b"traf", b"tfdt")):
        struct.pack_into(
            ">q", moved, start + 4, struct.unpack_from(">q", moved, start + 4)[0] + ticks
        )
    for start, end in reversed(list(_found(segment, (b"sidx",)))):
        del moved[start - 8 : end]
    return bytes(moved)


def _found(
    data: bytes, path: tuple[bytes, ...], start: int = 0, end: int | None = None
) -> Iterator[tuple[int, int]]:
    """Where the content of each box with that path begins and ends."""
    while start + 8 <= (len(data) if end is None else end):
        size, kind = struct.unpack_from(">I4s", data, start)
        if kind == path[0] and path[1:]:
            yield from _found(data, path[1:], start + 8, start + size)
        elif kind == path[0]:
            yield start + 8, start + size
        start += max(size, 8)
