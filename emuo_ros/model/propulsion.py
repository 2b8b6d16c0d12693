"""Propulsion power of a rotary-wing UAV in level flight (Zeng, Xu and Zhang, IEEE TWC 2019).

The constants are those in common use with that model, for an aircraft of about 2 kg. They were not
measured on any vehicle of ours, and the model leaves out wind, climbing and acceleration.
"""

import numpy as np

from emuo_ros.model.arrays import Floats

BLADE_PROFILE_W = 79.86
INDUCED_W = 88.63
TIP_SPEED_MPS = 120.0
HOVER_INDUCED_MPS = 4.03
FUSELAGE_DRAG_RATIO = 0.6
AIR_DENSITY_KG_M3 = 1.225
ROTOR_SOLIDITY = 0.05
ROTOR_DISC_M2 = 0.503


def propulsion_w(speed_mps: Floats) -> Floats:
    """Blade profile, induced and parasite power at each forward speed."""
    profile = BLADE_PROFILE_W * (1 + 3 * (speed_mps / TIP_SPEED_MPS) ** 2)
    half_square = 0.5 * (speed_mps / HOVER_INDUCED_MPS) ** 2
    # sqrt(1 + h²) - h, written so that it does not cancel at high speed.
    induced = INDUCED_W / np.sqrt(np.hypot(1, half_square) + half_square)
    drag = 0.5 * FUSELAGE_DRAG_RATIO * AIR_DENSITY_KG_M3 * ROTOR_SOLIDITY * ROTOR_DISC_M2
    return profile + induced + drag * speed_mps**3


def slot_energy_wh(moved_m: Floats, radio_mw: Floats, slot_s: float) -> Floats:
    """What each UAV draws in a slot: propulsion at its mean speed, plus its radio's total power."""
    return (propulsion_w(moved_m / slot_s) + radio_mw / 1000) * slot_s / 3600
