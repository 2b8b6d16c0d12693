"""A real Wi-Fi access point, driven by the plan through hostapd and `iw`. Nothing here knows ROS.

`cell.py` has the whole of it in one class, and each other file has one of its jobs.
"""
