"""What a phone's connections go through when it roams between aircraft that share one address."""

import contextlib
import socket
import threading

LARGE_BYTES = 40_000  # only a segment of the picture is longer


class Roaming:
    """A proxy to `port`. After a roam, an old connection is silent, and is cut if it is used."""

    def __init__(self, port):
        self._port, self._next_port, self.has_roamed = port, None, threading.Event()
        self._door = socket.create_server(("127.0.0.1", 0))
        self.link = f"http://127.0.0.1:{self._door.getsockname()[1]}/"
        threading.Thread(target=self._accept, daemon=True).start()

    def roam_in_mid_segment(self, port):
        self._next_port = port

    def close(self):
        self._door.shutdown(socket.SHUT_RDWR)
        self._door.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                phone, port = self._door.accept()[0], self._port
                gateway = socket.create_connection(("127.0.0.1", port))
                for way in (self._up, self._down):
                    threading.Thread(target=way, args=(phone, gateway, port), daemon=True).start()

    def _up(self, phone, gateway, port):
        with phone, gateway, contextlib.suppress(OSError):
            while (data := phone.recv(65536)) and port == self._port:
                gateway.sendall(data)

    def _down(self, phone, gateway, port):
        sent = 0
        with contextlib.suppress(OSError):
            while (data := gateway.recv(4096)) and port == self._port:
                sent = len(data) + (0 if data.startswith(b"HTTP/") else sent)
                if self._next_port and sent > LARGE_BYTES:
                    self._port, self._next_port = self._next_port, None
                    self.has_roamed.set()
                    return
                phone.sendall(data)
