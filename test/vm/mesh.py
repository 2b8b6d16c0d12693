"""An encrypted 802.11s mesh, set up from config/onboard as the manual says."""

import shutil

from aircraft import SHIPPED
from machine import ETC, Computer, until

from emuo_ros.access_point.iw import Iw
from emuo_ros.access_point.mesh_peers import address_of_node, read_mesh
from emuo_ros.model.mesh.mesh_routes import STATION

FIRST_RADIO = 5


class MeshNode(Computer):
    def __init__(self, node, password):
        super().__init__(f"node_{node}", FIRST_RADIO + node)
        self.run("ip link set wlan0 name wlan1")
        self.node, self.address = node, f"10.77.0.{node + 1}"
        folder = shutil.copytree(SHIPPED, ETC / self.name)
        for name, old, new in (
            ("mesh.conf", "country=", "country=DE"),
            ("mesh.conf", "sae_password=", f'sae_password="{password}"'),
            ("mesh.ip", address_of_node(0), address_of_node(node)),
            ("mesh.ip", "10.77.0.1", self.address),
        ):
            (folder / name).write_text((folder / name).read_text().replace(old, new))
        self.start_unit("mesh")

    def links_dbm(self):
        with self.entered():
            return read_mesh(Iw("mesh0"), self.node - 1, 3).signal_dbm or {}

    def reaches(self, other):
        return " 0% packet loss" in self.run(f"busybox ping -c 1 -W 2 {other.address}", check=False)


def a_mesh_keeps_strangers_out_reports_its_links_and_reroutes_by_itself(_):
    station, near, far = (MeshNode(node, "our own secret") for node in range(3))
    stranger = MeshNode(3, "only a guess")
    until(lambda: far.links_dbm().keys() == {STATION, 0} and far.reaches(station), "a full mesh")
    measured_dbm = far.links_dbm()
    assert all(-60 < dbm < -20 for dbm in measured_dbm.values()), measured_dbm
    for one, other in ((far, station), (station, far)):
        one.run(f"iw dev mesh0 station set {address_of_node(other.node)} plink_action block")
    until(lambda: far.links_dbm().keys() == {0} and far.reaches(station), "a way round")
    assert f"{address_of_node(0)} {address_of_node(1)}" in far.run("iw dev mesh0 mpath dump")
    assert near.links_dbm().keys() == {STATION, 1}
    assert not stranger.links_dbm() and not stranger.reaches(station)
    return f"uav_1 measured {measured_dbm}, and then reached the station through uav_0"
