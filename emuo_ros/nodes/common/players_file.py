"""Keeps the run folder's `players.csv` up to date, and goes on from it after a restart."""

import time
from pathlib import Path

from rclpy.node import Node

from emuo_ros.model.errors import InputError
from emuo_ros.nodes.common.parameters import setting
from emuo_ros.results.real_players import PlayerTotals, read_players, write_players

STORE_S = 2.0


class PlayersFile:
    def __init__(self, node: Node, totals: dict[str, PlayerTotals]) -> None:
        self._out = setting(node, "out", "", "The run folder, which gets players.csv.")
        self._log, self._totals = node.get_logger(), totals
        self.is_open = False  # set it once the controller is heard, and so has taken the folder
        self._resumed, self._due_s = False, 0.0

    def store_if_due(self) -> None:
        if time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + STORE_S
            self.store()

    def store(self) -> None:
        if not (self._out and self.is_open):
            return
        try:
            if not self._resumed:
                for sid, earlier in read_players(Path(self._out)).items():
                    self._totals.setdefault(sid, PlayerTotals()).add(earlier)
                self._resumed = True
            write_players(Path(self._out), self._totals)
        except (OSError, InputError) as error:
            self._log.warning(f"cannot store what players go through: {error}", once=True)
