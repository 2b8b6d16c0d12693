"""The people of an offline run, on each radio: what the controller is told, and what they get."""

import dataclasses

from emuo_ros.model.channel import deliver
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.rows import rows_of
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Delivery, Observation, Plan
from emuo_ros.sim.people import People


class FluidViewers:
    """The paper's: nothing is hidden, and a video has one bitrate."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def observe(self, truth: Observation) -> Observation:
        return truth

    def deliver(self, plan: Plan, end: Observation) -> Delivery:
        return deliver(self._scenario, plan, end)


class AdaptiveViewers:
    """The controller hears, with noise, where people were as the slot began. They then walk on."""

    def __init__(self, scenario: Scenario) -> None:
        from emuo_ros.sim.downlink import Downlink

        self._scenario, self._downlink = scenario, Downlink(scenario)

    def observe(self, truth: Observation) -> Observation:
        ids, xy_m = truth.subscriber_ids, truth.subscriber_xy_m.copy()
        if (last := truth.delivered) is not None:
            rows = rows_of(ids, last.subscriber_ids)
            xy_m[rows >= 0] = last.subscriber_xy_m[rows[rows >= 0]]
        people = People(ids, xy_m, truth.bitrate_mbps)
        measured, told = (
            self._downlink.measure(people, truth.uav_xy_m),
            self._downlink.report(people),
        )
        return dataclasses.replace(
            truth,
            subscriber_xy_m=told.xy_m,
            bitrate_mbps=told.bitrate_mbps,
            buffer_s=told.buffer_s,
            buffer_capacity_s=told.capacity_s,
            links=measured.links,
            served_by=measured.served_by,
        )

    def deliver(self, plan: Plan, end: Observation) -> Delivery:
        scenario, players = self._scenario, self._downlink.players
        people = People(end.subscriber_ids, end.subscriber_xy_m, end.bitrate_mbps)
        before, uavs = players.totals, len(end.uav_ids)
        crossed_mbit = self._downlink.crossed_mbit(uavs)
        if mesh := scenario.backhaul and MeshRadio(scenario):
            routes = mesh.known_routes(end.uav_xy_m, end.mesh_signal_dbm)
            self._downlink.feed(routes, mesh.video_share(routes))
        allocation, link_mbps = self._downlink.connect(
            people, end.uav_xy_m, plan.power_mw, plan.allocation
        )
        rate_mbps = self._downlink.play(people.ids, allocation, link_mbps, scenario.slot_s)
        rate_bps_hz = rate_mbps / scenario.radio.bandwidth_mhz
        slot = Delivery.of(end, plan.power_mw, allocation, link_mbps, rate_bps_hz)
        if mesh:
            video_mbps = (self._downlink.crossed_mbit(uavs) - crossed_mbit) / scenario.slot_s
            slot = dataclasses.replace(slot, mesh=mesh.loaded(routes, video_mbps))
        played = players.totals.since(before)
        return dataclasses.replace(slot, bitrate_mbps=players.bitrate_mbps, playback=played)
