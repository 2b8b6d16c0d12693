"""Autopilots: trajectory following, the offboard state machine and the links."""
