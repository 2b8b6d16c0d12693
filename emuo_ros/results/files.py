"""Files that are written whole or not at all, and by one process at a time."""

import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

from emuo_ros.results.run_format import as_cell


def replace_file(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def try_lock(file: IO[Any]) -> bool:
    """False if another holds it. It is ours until the file is closed, or this process dies."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some network file systems have no locks
            return not isinstance(error, BlockingIOError)
    return True


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """CSV in which text stays text, and an unknown number is empty."""
    replace_file(path, "".join(",".join(map(_cell, row)) + "\n" for row in (header, *rows)))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return as_cell(value)
    return "" if value is None or math.isnan(value) else str(value)
