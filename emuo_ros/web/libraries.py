"""The libraries of the extras `console` and `video`. The second has all of the first."""

from importlib.util import find_spec

from emuo_ros.model.errors import InputError

OF_A_SERVER = ("aiohttp", "cryptography", "psutil", "segno", "trustme")
OF_THE_GATEWAY = (*OF_A_SERVER, "http_sf")
OF_AN_ENCODER = ("imageio_ffmpeg",)


def require(*modules: str) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        extra = "console" if modules == OF_A_SERVER else "video"
        raise InputError(
            f"this needs {', '.join(missing)}: run pip install '.[{extra}]' in the clone"
        )
