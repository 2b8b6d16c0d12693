"""Lets an RTMP sender through to ffmpeg only with the right stream key. ffmpeg would take any."""

import asyncio
import contextlib

from emuo_ros.web.endpoint import Endpoint

OPENING_BYTES, OPENING_S = 6000, 5.0  # the handshake takes 3,073, and the key follows soon after
PIECE_BYTES = 1 << 16


class RtmpGate:
    def __init__(self, secret: str) -> None:
        self._key = len(secret).to_bytes(2, "big") + secret.encode()  # as AMF writes a string
        self._inner_port = 0  # where ffmpeg listens, on loopback
        self.has_admitted = False  # the sender that ffmpeg has now. Until then nothing counts
        self.has_refused = False  # the last sender
        self.refused, self._is_busy = 0, False
        self._server: asyncio.Server | None = None

    async def open(self, host: str, port: int) -> None:
        self._server = await asyncio.start_server(self._serve, host, port)

    def close(self) -> None:
        if self._server:
            self._server.close()

    def next_inner_address(self) -> str:
        """Where a new ffmpeg is to listen."""
        self._inner_port, self.has_admitted = Endpoint(port=0).with_its_port().port, False
        return f"rtmp://127.0.0.1:{self._inner_port}/live/"

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError):
            if self._is_busy:
                return
            self._is_busy = True
            try:
                await self._pass_on(reader, writer)
            finally:
                self._is_busy = False

    async def _pass_on(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        answers, inner = await asyncio.open_connection("127.0.0.1", self._inner_port)
        answering = asyncio.create_task(_copy(answers, writer))
        try:
            with contextlib.suppress(asyncio.TimeoutError):
                self.has_admitted = await asyncio.wait_for(
                    self._gives_key(reader, inner), OPENING_S
                )
            self.has_refused = not self.has_admitted
            if self.has_admitted:
                await _copy(reader, inner)
            else:
                self.refused += 1
        finally:
            answering.cancel()
            inner.close()

    async def _gives_key(self, reader: asyncio.StreamReader, inner: asyncio.StreamWriter) -> bool:
        opening = b""
        while self._key not in opening:
            if not (piece := await reader.read(OPENING_BYTES - len(opening))):
                return False
            opening += piece
            inner.write(piece)
        return True


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.closing(writer), contextlib.suppress(OSError):
        while piece := await reader.read(PIECE_BYTES):
            writer.write(piece)
            await writer.drain()
