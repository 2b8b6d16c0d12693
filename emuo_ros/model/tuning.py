"""The scenario's keys that tune the controller, as opposed to describing the world."""

from pydantic import Field

from emuo_ros.model.section import Section, key, positive_key


class Objective(Section):
    """The weights of (8), (11a) and (20)."""

    alpha: float = positive_key(1.0, 1e6, "Scale of the network profit (8).")
    beta: float = positive_key(1.0, 1e6, "Offset of the network profit (8).")
    v: float = positive_key(10.0, 1e6, "Lyapunov V. Higher favours EE, and queues settle later.")
    latency_weight: float = key(15.0, 0, 1e6, "ρ1, per second of latency.")
    power_weight: float = key(0.05, 0, 1e6, "ρ2, per mW of radio power.")
    freeze_weight: float = key(
        60.0, 0, 1e6, "emuo-plus: the EE given up to spare one viewer one second of frozen video."
    )


class Algorithm(Section):
    """When Algorithm 1 stops."""

    max_iterations: int = key(60, 1, 10_000, "r_max of Algorithm 1.")
    tolerance: float = Field(
        default=1e-4,
        ge=0,
        lt=1,
        description="Stop once an iteration gains less than this share of (22a).",
    )


class Lookahead(Section):
    """How emuo-plus plans its tours."""

    horizon_slots: int = key(
        45, 2, 500, "Slots planned ahead. Keep it above a full buffer's length."
    )
    patience_s: float = positive_key(
        200.0, 1e6, "A freeze this long counts double. Lower is fairer; higher freezes less."
    )
    effort: int = key(48, 1, 10_000, "Tours tried for each UAV in a slot. Time grows with it.")


class Network(Section):
    """How emuo-net weighs its viewers, and how hard it searches."""

    fairness: float = key(
        3.0, 0, 10, "0 seeks the best typical bitrate. Higher lifts the worst served, at its cost."
    )
    power_weight: float = key(
        0.001, 0, 1e6, "The price of a mW, in the sum over viewers of ln bitrate."
    )
    calm_speed_mps: float = key(
        2.3, 0, 10_000, "The mean speed that it aims to keep under. Lower follows a crowd later."
    )
    effort: int = key(24, 1, 10_000, "Places tried for each UAV in a slot. Time grows with it.")


class Margins(Section):
    """Room for what real vehicles and people do between two plans. Unused offline."""

    tracking_m: float = key(2.5, 0, 1000, "How far a vehicle may stray from its trajectory.")
    max_tracking_m: float = key(
        12.0,
        0,
        1000,
        "The margin follows the measured error up to this. Beyond it, the swarm holds.",
    )
    speed_share: float = positive_key(
        0.92, 1, "Share of the speed limit that plans use, so that a vehicle can catch up."
    )
    walking_mps: float = key(2.0, 0, 100, "How fast a served person may move out of coverage.")
