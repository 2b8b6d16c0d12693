"""The one error that blames the input, not the program."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the place and the cause."""
