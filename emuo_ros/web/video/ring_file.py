"""Named pieces in one file of a fixed size, where the newest overwrites the oldest.

The file has no name, so nothing is left behind, even by a gateway that is killed.
"""

import io
import os
import tempfile


class RingFile:
    def __init__(self, size_bytes: int) -> None:
        self._file, self._size = tempfile.TemporaryFile(), size_bytes  # noqa: SIM115
        self._spans: dict[str, tuple[int, int]] = {}  # oldest first. Starts count on past the size
        self._end = 0

    def __contains__(self, name: str) -> bool:
        return name in self._spans

    def put(self, name: str, data: bytes) -> None:
        if len(data) > self._size:
            raise OSError("there is too little free disk")
        if self._end % self._size + len(data) > self._size:
            self._end += self._size - self._end % self._size
        start, self._end = self._end, self._end + len(data)
        while self._spans and not self.is_intact(self._spans[oldest := next(iter(self._spans))][0]):
            del self._spans[oldest]
        if os.pwrite(self._file.fileno(), data, start % self._size) < len(data):
            raise OSError("the disk is full")
        self._spans[name] = start, len(data)

    def open(self, name: str) -> io.RawIOBase:
        return _Piece(self, *self._spans[name])

    def is_intact(self, start: int) -> bool:
        return start >= self._end - self._size

    def read(self, at: int, count: int) -> bytes:
        return os.pread(self._file.fileno(), count, at % self._size)


class _Piece(io.RawIOBase):
    def __init__(self, ring: RingFile, start: int, size: int) -> None:
        self._ring, self._start, self._size, self._at = ring, start, size, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = offset + (self._size if whence == os.SEEK_END else 0)
        return self._at

    def read(self, size: int = -1) -> bytes:
        if not self._ring.is_intact(self._start):
            raise ConnectionAbortedError  # which ends a download that was too slow
        data = self._ring.read(self._start + self._at, self._size - self._at if size < 0 else size)
        self._at += len(data)
        return data
