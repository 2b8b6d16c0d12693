"""emuo-net behind a mesh, in the simulator."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from support.sites import box, building, mapped, write_map

from emuo_ros import Controller, Duty, load_scenario
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.mesh.mesh_routes import STATION
from emuo_ros.model.mesh.sure_reach import sure_reach
from emuo_ros.planning.network.mesh_shares import MeshShares
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World

RELAY = Path(__file__).parents[2] / "config" / "relay.yaml"
NARROW = {"backhaul.station": {"at_m": [250, 20], "height_m": 5}, "backhaul.bandwidth_mhz": 10}


def hops_of(routes, k):
    return 1 if routes.next_hop[k] == STATION else 1 + hops_of(routes, routes.next_hop[k])


def typical_mbps(records):
    played = [record.delivery.playback for record in records]
    return np.exp(
        sum(one.log_mbps.sum() for one in played) / sum(one.segments.sum() for one in played)
    )


def frozen_share(records):
    return np.mean([record.delivery.playback.frozen_s for record in records]) / 2


class RunningDown(Controller):
    """From slot 120 on, the battery of the UAV that is then in the middle of the chain fades."""

    middle, slot, charge_wh = None, 0, 45.0

    def step(self, observation):
        self.slot += 1
        if self.slot == 121:  # the warm-up was a slot too
            self.middle = int(np.argsort(observation.uav_xy_m[:, 0])[1])
        battery_wh = np.full(len(observation.uav_ids), 200.0)
        if self.middle is not None:
            battery_wh[self.middle] = self.charge_wh = self.charge_wh - 0.09
        plan = super().step(dataclasses.replace(observation, battery_wh=battery_wh))
        if self.middle is not None and plan.duty[self.middle] is Duty.HOME:
            self.charge_wh = 200.0
        return plan


def test_a_far_crowd_is_served_through_a_chain_that_survives_the_swap_of_its_middle_uav():
    pads_m = [[40, 160], [80, 160], [40, 240]]
    keys = {"slots": 460, "uavs.start": pads_m, "uavs.battery.capacity_wh": 200}
    world = World(load_scenario(RELAY, keys))
    controller = RunningDown(world.scenario)
    records = list(simulate(world, controller))
    radio, crowd_m = MeshRadio(world.scenario), records[0].delivery.subscriber_xy_m
    assert not any(
        radio.known_routes(at_m[None], None).routed[0] for at_m in crowd_m[crowd_m[:, 0] > 1330]
    )

    middle, served = (
        controller.middle,
        [r.plan.duty[controller.middle] is Duty.SERVING for r in records],
    )
    left, back = served.index(False), len(served) - served[::-1].index(False)
    assert Duty.HOME in [record.plan.duty[middle] for record in records[left:back]]
    clear_m = sure_reach(world.scenario).clear_m
    for stretch in (records[100:120], records[-20:]):
        hops_m = np.diff(np.sort(stretch[-1].plan.uav_xy_m[:, 0]), prepend=20)
        assert hops_m.max() < clear_m < hops_m.sum() / 2
        assert typical_mbps(stretch) > 1 and frozen_share(stretch) < 0.01
    assert all(record.delivery.mesh.routed.all() for record in records)
    # The mesh picks its own routes, and skips a relay where the shadowing lets it.
    hops = [
        hops_of(record.delivery.mesh, record.plan.uav_xy_m[:, 0].argmax())
        for record in records[100:]
    ]
    assert np.mean(np.array(hops) > 1) > 1 / 3
    # They have closed up by the time that it leaves, and the crowd still gets video meanwhile.
    stayers_m = np.delete(records[left].plan.start_xy_m, middle, axis=0)
    hops_m = np.diff(np.sort(stayers_m[:, 0]), prepend=20)
    assert hops_m.max() < clear_m < hops_m.sum()
    assert frozen_share(records[left:back]) < 0.2


def test_it_seeks_a_clear_line_to_the_station(tmp_path):
    walls = [building(box(x, 5, x + 20, 120), height=60) for x in (215, 265)]
    keys = NARROW | {"slots": 50, "subscribers.count": 60, "backhaul.bandwidth_mhz": 40}
    world = World(
        mapped(write_map(tmp_path, *walls), keys | {"uavs.start": [[250, 40], [330, 200]]})
    )
    radio = MeshRadio(world.scenario)
    plans = [record.plan for record in simulate(world)][20:]
    assert np.mean([radio.blocked(radio.nodes_m(plan.uav_xy_m))[0, 1:] for plan in plans]) < 0.05
    assert radio.blocked(radio.nodes_m(world.uav_start_xy_m))[0, 2]


def test_the_only_relay_goes_from_one_street_to_another_by_their_crossing(tmp_path):
    block = write_map(tmp_path, building(box(70, 70, 200, 200), height=90))
    place = [{"center_m": [380, 30], "radius_m": 10, "share": 1}]
    keys = {"uavs.start": [[30, 380]], "slots": 60, "planner": "hover", "subscribers.count": 5}
    keys |= {"backhaul.station": {"at_m": [40, 40], "height_m": 3}}
    records = list(simulate(World(mapped(block, keys | {"subscribers.gathering_places": place}))))
    assert np.linalg.norm(records[-1].plan.uav_xy_m[0] - (380, 30)) < 15


def test_it_learns_of_a_building_that_the_map_lacks():
    def is_behind(xy_m):
        return abs(np.degrees(np.arctan2(xy_m[:, 1] - 20, xy_m[:, 0] - 250)) - 64) < 12

    class Shaded(Controller):
        """Toward the crowd, the station's signal is weaker than the map says."""

        def step(self, observation):
            heard_dbm = radio.signal_dbm(radio.nodes_m(observation.uav_xy_m))[1:]
            heard_dbm[:, 0] -= self.loss_db * is_behind(observation.uav_xy_m)
            return super().step(dataclasses.replace(observation, mesh_signal_dbm=heard_dbm))

    place = [{"center_m": [360, 250], "radius_m": 40, "share": 1}]
    keys = {"uavs.start": [[250, 40]], "slots": 100, "subscribers.count": 40}
    keys |= {
        "site.environment": "dense_urban",
        "backhaul.bandwidth_mhz": 40,
        "backhaul.power_mw": 500,
    }
    scenario = load_scenario("crowd", NARROW | keys | {"subscribers.gathering_places": place})
    radio, shaded_shares = MeshRadio(scenario), []
    for Shaded.loss_db in (0, 22):
        records = list(simulate(World(scenario), Shaded(scenario)))[40:]
        shaded_shares.append(np.mean([is_behind(record.plan.uav_xy_m) for record in records]))
    assert shaded_shares[0] > 0.9 and shaded_shares[1] < 0.25


@pytest.fixture(scope="module")
def flights():
    keys = NARROW | {"slots": 70, "subscribers.count": 60, "backhaul.command_mbps": 1}
    ways = {way: {"backhaul.video": way} for way in ("relayed", "cached", "on_board")}
    ways["unlimited"] = {"backhaul": None}
    return {
        way: list(simulate(World(load_scenario("crowd", keys | own))))[30:]
        for way, own in ways.items()
    }


def test_ceilings_fit_the_mesh_and_leave_the_commands_their_time(flights):
    loads = []
    for slot in (record.delivery for record in flights["relayed"]):
        _, served_by, _, ceiling_mbps = slot.allocation
        loads.append(ceiling_mbps @ slot.mesh.s_per_mbit[served_by] + slot.mesh.s_per_mbit.sum())
        assert slot.mesh.load <= 1 + 1e-9
    assert 0.85 < np.mean(loads) < 1.03
    assert frozen_share(flights["relayed"]) < 0.002


def test_a_cache_or_a_film_on_board_takes_the_video_off_the_mesh(flights):
    mbps = {way: typical_mbps(records) for way, records in flights.items()}
    assert 2 * mbps["relayed"] < mbps["cached"] < 1.05 * mbps["on_board"]
    assert mbps["on_board"] == pytest.approx(mbps["unlimited"], rel=0.05)
    routes = flights["on_board"][-1].delivery.mesh
    assert routes.load == pytest.approx(routes.s_per_mbit.sum())


def test_fair_rates_fill_whichever_is_scarce_of_airtime_and_the_mesh():
    served_by, links_mbps = np.array([0, 0, 1, 1]), np.array([4.0, 4, 90, 30])
    fair_mbps = MeshShares.of(np.array([0.02, 0.04]), np.ones(4), served_by, links_mbps).fair_mbps
    assert fair_mbps.tolist() == pytest.approx([2, 2, 11.5, 11.5], rel=0.01)
