"""What everything else may ask of a radio. docs/how-it-works/radio-models.md is the guide."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.channel.access import NO_ROAMING, Roaming
from emuo_ros.model.state import Allocation, Delivery, Layout, Observation, Plan, Playback

if TYPE_CHECKING:  # a scenario makes its radio model
    from emuo_ros.model.channel.realistic import RealisticRadio
    from emuo_ros.model.scenario import Scenario


class ResultColumns(NamedTuple):
    """What a radio adds to each table of a run folder."""

    uavs: tuple[str, ...] = ()
    subscribers: tuple[str, ...] = ()
    viewers: tuple[str, ...] = ()


class RadioModel(ABC):
    """It holds nothing but its scenario, so it costs nothing to make."""

    title: ClassVar[str]  # as in "on the paper's radio"
    adaptive: ClassVar[bool]  # viewers share a UAV, and their players choose their bitrates
    unmeasured: ClassVar[frozenset[str]]  # the metrics that say little on it, and are not shown
    columns: ClassVar[ResultColumns] = ResultColumns()
    roaming: ClassVar[Roaming] = NO_ROAMING

    def __init__(self, scenario: "Scenario") -> None:
        self.scenario = scenario

    @property
    @abstractmethod
    def channels(self) -> int: ...

    @property
    @abstractmethod
    def setup(self) -> str:
        """The setting that matters most to a run, in a few words."""

    @property
    @abstractmethod
    def coverage_m(self) -> float:
        """The farthest that a link reaches along the ground. It may be infinite."""

    @property
    @abstractmethod
    def with_shared_airtime(self) -> "RealisticRadio":
        """What a planner of shared airtime, such as emuo-net, takes this radio for."""

    @property
    def phones_roam(self) -> bool:
        """Whether they pick their own UAVs, so that a plan's `served_by` is only a request."""
        return self.roaming != NO_ROAMING

    def why_impossible(self) -> str:
        """What in the scenario this radio cannot carry out, if anything."""
        if self.scenario.subscribers.located_share < 1 and not self.phones_roam:
            return f"subscribers.located_share: {self.title} needs every position; use wifi"
        return ""

    @abstractmethod
    def gain_db(self, uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
        """`[links, points]`: what can be expected of each link, as dBm received less dBm sent.

        The UAVs are as in `link_ends_m`.
        """

    @abstractmethod
    def link_rates_mbps(self, layout: Layout, gain_db: Floats) -> Floats:
        """`[uavs, points]`: the rate of each link with all of its UAV's airtime."""

    @abstractmethod
    def allocate(
        self, wanted: Allocation, uav_xy_m: Floats, ground_xy_m: Floats, buffer_s: Floats
    ) -> Allocation:
        """What it can carry out of a planner's wishes, whose airtimes are only weights."""

    @abstractmethod
    def deliver(self, plan: Plan, measured: Observation) -> Delivery:
        """As `emuo_ros.deliver`."""

    @abstractmethod
    def playback(self, slot: Delivery, buffer_s: Floats, capacity_s: Floats) -> Playback:
        """What the players went through in a slot, from their buffers at its start."""

    @abstractmethod
    def played_before_freezing(self, played: Bools) -> Bools:
        """Of those who played some of a slot, who did so first, and so ended an earlier freeze."""

    def stored(self, slot: Delivery, played: Playback) -> dict[str, Floats]:
        """A slot's values for `columns.uavs` and `columns.subscribers`. NaN is an empty cell."""
        return {}

    def restored(self, slot: Delivery, stored: Mapping[str, Floats]) -> Delivery:
        """A slot that was read back, with what `stored` kept of it."""
        return slot
