"""A world to try it in: walkers, traces, vehicles, the closed loop and sweeps."""
