"""A swarm of UAVs as video relays for people on the ground."""
