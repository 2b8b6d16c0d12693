"""Usage: flood.py PORT. Asks a gateway on loopback for video as fast as it can, until stopped."""

import asyncio
import contextlib
import sys

CONNECTIONS = 300


async def ask(port, number):
    request = f"GET /video/chunk-1-00001.m4s?CMCD=sid%3D%22{number}%22 HTTP/1.1\r\nHost: x\r\n\r\n"
    while True:
        with contextlib.suppress(OSError):
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(request.encode() * 20)
            await reader.read(1 << 16)
            writer.transport.abort()
        await asyncio.sleep(0.01)


async def flood(port):
    await asyncio.gather(*(ask(port, number) for number in range(CONNECTIONS)))


if __name__ == "__main__":
    asyncio.run(flood(int(sys.argv[1])))
