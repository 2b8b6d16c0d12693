"""What is true: the scenario, the channel, QoE, playback, propulsion and geodesy."""
