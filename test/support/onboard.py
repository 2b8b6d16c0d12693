"""Two aircraft and their ground station, as the launch files start them, in real time.

The autopilots, hostapd and `iw` are stand-ins.
"""

import contextlib
import http.client
import os
import socket
import tempfile
import threading
import time
from pathlib import Path

from support.autopilot import Autopilot
from support.flying import scenario_with
from support.graph import Graph
from support.ports import free_port
from support.radio import StandInHostapd, Tools

from emuo_ros.ground.onboard_nodes import Aircraft
from emuo_ros.ground.swarm_nodes import swarm_nodes
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.video.encoding import make_film

KEYS = {
    "uavs.count": 2,
    "uavs.altitude_m": 8,
    "uavs.people_distance_m": 0,
    "video.buffer_s": 6,
    "video.ladder_mbps": [0.3, 0.4],
    "slots": 10**4,
}


def free_tcp_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class OnBoard(Graph):
    def __init__(self, folder):
        super().__init__(folder, KEYS, source="hotspot")
        self._stack = contextlib.ExitStack()
        public = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        public.chmod(0o755)  # a gateway gives up root
        make_film(None, public / "film", self.scenario.video, 40)
        self.tools = Tools(public / "tools")
        self.hostapds = [StandInHostapd(self.tools, k) for k in range(2)]
        self.ports, self.portals = ([free_tcp_port() for _ in range(2)] for _ in range(2))
        self.px4 = [
            Autopilot(scenario_with(), free_port(), (47.4 + 0.0005 * k, 8.5, 488.0), k + 1)
            for k in range(2)
        ]
        nodes = swarm_nodes(self.scenario, folder, self.out, "onboard")
        path = f"{self.tools.folder}{os.pathsep}{os.environ['PATH']}"
        own = {"PATH": path, "XDG_STATE_HOME": str(folder)}
        for k in range(2):
            aircraft, endpoint = Aircraft(self.scenario, k, folder), Endpoint(port=self.ports[k])
            nodes += [
                aircraft.bridge(f"udpin:127.0.0.1:{self.px4[k].port}", "", False),
                aircraft.access_point(f"wlan{k}", str(self.tools.folder), "none"),
                aircraft.gateway(str(public / "film"), endpoint, self.portals[k], ""),
            ]
        self.nodes = {n.name: n._replace(environment={**n.environment, **own}) for n in nodes}
        self._over = threading.Event()
        threading.Thread(target=self._fly, daemon=True).start()

    def __exit__(self, *_):
        super().__exit__()
        self._over.set()
        self._stack.close()

    def join(self, uav, mac, address, **fields):
        self.tools.lease(mac, address)
        self.hostapds[uav].stations[mac] = {"tx_rate_info": 650, "connected_time": 1, **fields}

    def fetch(self, port, path, source="127.0.0.1"):
        """None until it listens."""
        with contextlib.suppress(ConnectionRefusedError):
            connection = http.client.HTTPConnection("127.0.0.1", port, 20, (source, 0))
            with contextlib.closing(connection):
                connection.request("GET", path)
                return connection.getresponse()

    def _fly(self):
        while not self._over.wait(0.02):
            for px4 in self.px4:
                px4.step(time.time())
