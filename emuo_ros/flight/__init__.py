"""Autopilots: trajectory following, the offboard state machine, and the links to PX4.

Everything here is in the site's frame, ENU metres from the area's south-west corner. A horizontal
vector is a complex number, east + i north: at 20 Hz for each vehicle, that is many times cheaper
than a NumPy array of two.
"""
