"""What a radio's tools fail with."""


class RadioError(Exception):
    """hostapd or `iw` did not answer, or refused. The message is for the operator."""
