"""Files that are written whole or not at all."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from emuo_ros.results.run_format import as_cell


def replace_file(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """CSV in which text stays text, and an unknown number is empty."""
    replace_file(path, "".join(",".join(map(_cell, row)) + "\n" for row in (header, *rows)))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return as_cell(value)
    return "" if value is None or math.isnan(value) else str(value)
