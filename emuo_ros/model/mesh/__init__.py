"""The mesh that carries video and commands. docs/how-it-works/backhaul.md explains the model.

Its *nodes* are the station, which is node 0, and then the UAVs in the order of their rows.
"""
