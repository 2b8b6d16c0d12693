"""The offline closed loop, in which vehicles fly each plan exactly."""

import time
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Observation
from emuo_ros.planning.controller import Controller
from emuo_ros.results.record import SlotRecord
from emuo_ros.sim.offline_viewers import AdaptiveViewers, FluidViewers
from emuo_ros.sim.people import People


class Environment(Protocol):
    """A `World`, or a recording."""

    scenario: Scenario
    uav_start_xy_m: Floats

    def subscribers(self, slot: int) -> People: ...


def simulate(world: Environment, controller: Controller | None = None) -> Iterator[SlotRecord]:
    """Every slot of the world's scenario, as it finishes."""
    scenario, xy_m = world.scenario, world.uav_start_xy_m
    controller = controller or Controller(scenario)
    viewers = AdaptiveViewers(scenario) if scenario.radio_model.adaptive else FluidViewers(scenario)
    uav_ids, velocity_mps, delivery = tuple(range(len(xy_m))), np.zeros_like(xy_m), None
    mesh, true_dbm, heard_dbm = None, None, None
    if scenario.backhaul:
        from emuo_ros.sim.shadowed_mesh import ShadowedMesh

        mesh = ShadowedMesh(scenario)
        heard_dbm = mesh.heard_dbm(mesh.signal_dbm(xy_m))
    for slot in range(1, scenario.slots + 1):
        people = world.subscribers(slot)
        truth = Observation(
            uav_ids, xy_m, velocity_mps, *people, delivered=delivery, mesh_signal_dbm=heard_dbm
        )
        observation = viewers.observe(truth)
        began_s = time.perf_counter()
        plan = controller.step(observation)
        step_ms = (time.perf_counter() - began_s) * 1000
        xy_m, velocity_mps = plan.uav_xy_m, plan.uav_velocity_mps
        if mesh:
            signal_dbm = mesh.signal_dbm(xy_m)
            true_dbm, heard_dbm = signal_dbm[1:], mesh.heard_dbm(signal_dbm)
        end = Observation(uav_ids, xy_m, velocity_mps, *people, mesh_signal_dbm=true_dbm)
        delivery = viewers.deliver(plan, end)
        yield SlotRecord(slot, plan, delivery, step_ms)
