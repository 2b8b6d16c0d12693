"""The nodes on one aircraft's companion computer, as plain data that `onboard.launch.py` starts."""

import os
from pathlib import Path
from typing import Any
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from emuo_ros.access_point.cell import channel_numbers_of
from emuo_ros.flight.envelope import require_flyable
from emuo_ros.ground.swarm_nodes import Process, endpoint_parameters, refuse_video_across
from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.run_format import SCENARIO
from emuo_ros.results.stored_scenario import store_scenario
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.libraries import OF_THE_GATEWAY, require
from emuo_ros.web.video.film import is_link, read_film

# Fast DDS's name for its file of profiles, before Kilted and from then on.
PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")


class Aircraft:
    """Nobody is there to restart a node, so each is started again if it dies. None arms unasked."""

    def __init__(self, scenario: Scenario, uav: int, scratch: Path) -> None:
        require_flyable(scenario)
        channel_numbers_of(scenario)
        if not 0 <= uav < scenario.uavs.count:
            raise InputError(f"uav: {uav} is not one of the scenario's {scenario.uavs.count} UAVs")
        store_scenario(scratch, scenario)
        self._scenario, self._scratch = scenario, scratch
        self._uav, self._shared = uav, {"scenario": str(scratch / SCENARIO), "uav": uav}

    def bridge(self, link: str, px4_namespace: str, skip_parameter_checks: bool) -> Process:
        own = {"link": link, "skip_parameter_checks": skip_parameter_checks}
        if px4_namespace:
            own["px4_namespace"] = px4_namespace
        return self._node("px4_bridge", own)

    def access_point(self, interface: str, ctrl_interface: str, mesh_interface: str) -> Process:
        own = {"interface": interface, "ctrl_interface": ctrl_interface}
        return self._node("access_point", own | {"mesh_interface": mesh_interface})

    def gateway(
        self, video: str, endpoint: Endpoint, portal_port: int, portal_link: str
    ) -> Process:
        """`video` is a film's folder, or the link of the gateway on the ground.

        No address is tried here: the bridge must start even if the Wi-Fi does not.
        """
        require(*OF_THE_GATEWAY)
        if is_link(video):
            refuse_video_across(self._scenario)
        else:
            read_film(Path(video))
            video = str(Path(video).resolve())
        own = {"video_dir": video, **endpoint_parameters("video", endpoint)}
        portal = {"portal_port": portal_port, "portal_link": portal_link}
        environment = _without_shared_memory(self._scratch)
        return self._node("video_gateway", own | portal)._replace(environment=environment)

    def _node(self, executable: str, own: dict[str, Any]) -> Process:
        return Process(executable, f"{executable}_{self._uav}", self._shared | own, respawn=True)


def _without_shared_memory(scratch: Path) -> dict[str, str]:
    """The environment for that, with a copy of any profiles.

    Fast DDS's shared memory does not cross between users. And a gateway that is starved or killed
    could hold a lock in it that the bridge needs.
    """
    environment = {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    for name in filter(os.getenv, PROFILES):
        try:
            profiles = minidom.parse(os.environ[name])
        except (OSError, ExpatError) as error:
            raise InputError(f"{name}: {os.environ[name]}: {error}") from None
        descriptors = profiles.getElementsByTagName("transport_descriptor")
        shared = [_text(d, "transport_id") for d in descriptors if _text(d, "type") == "SHM"]
        for chosen in profiles.getElementsByTagName("userTransports"):
            for transport in chosen.getElementsByTagName("transport_id"):
                if _text(transport) in shared:
                    chosen.removeChild(transport)
        environment[name] = str(scratch / f"{name}.xml")
        Path(environment[name]).write_text(profiles.toxml(), "utf-8")
    return environment


def _text(element: Any, tag: str = "") -> str:
    """Of the element, or of its first descendant with that tag."""
    holders = element.getElementsByTagName(tag)[:1] if tag else [element]
    return "".join(node.toxml() for holder in holders for node in holder.childNodes).strip()
