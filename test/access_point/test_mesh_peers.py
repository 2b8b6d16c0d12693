"""The mesh's links, from what a real `iw` said in scripts/check-wifi."""

import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
from support.radio import REPLIES

from emuo_ros.access_point.iw import Iw
from emuo_ros.access_point.mesh_peers import read_mesh
from emuo_ros.ground.mesh_tracker import mesh_signal_dbm, neighbours_of
from emuo_ros.model.findings import OK, WARN

DUMP = (REPLIES / "mesh_stations.txt").read_text()  # two links, and a stranger that has none
INFO = "Interface mesh0\n\taddr 02:4d:45:53:00:02\n\ttype mesh point\n"


def read(tools, dump=DUMP, info=INFO):
    tools.set("mesh_station.txt", dump)
    tools.set("mesh_info.txt", info)
    return read_mesh(Iw("mesh0"), 1, 4)


def test_only_established_links_that_are_still_heard_count(tools):
    signal_dbm, (level, words, _) = read(tools)
    assert (signal_dbm, level, words) == ({0: -30, -1: -30}, OK, "it has links with uav_0, station")
    gone = re.sub(r"time:\t\d+ ms", "time:\t9000 ms", DUMP, count=1)
    assert read(tools, gone).signal_dbm == {-1: -30}
    assert read(tools, "").signal_dbm == {}


@pytest.mark.parametrize(
    ("dump", "info", "cause"),
    [
        (DUMP, INFO.replace("00:02", "00:07"), "must be 02:4d:45:53:00:02"),
        (DUMP, INFO.replace("mesh point", "managed"), "no mesh point"),
        (DUMP.replace("02:4d:45:53:00:00", "aa:bb:cc:00:00:00"), INFO, "aa:bb:cc:00:00:00"),
    ],
)
def test_a_mesh_that_is_set_up_wrongly_is_named_and_no_link_is_taken_for_down(
    tools, dump, info, cause
):
    signal_dbm, (level, words, _) = read(tools, dump, info)
    assert (signal_dbm, level, cause in words) == (None, WARN, True)


def test_the_controller_tells_a_link_that_is_down_from_one_that_is_unknown():
    reports = {
        3: (0.0, SimpleNamespace(neighbours=[-1, 9], signal_dbm=[-60.0, -50.0])),
        5: (0.0, SimpleNamespace(neighbours=[-1, 3], signal_dbm=[-70.0])),
    }
    expected_dbm = [[-60, -math.inf, -math.inf], [math.nan] * 3]
    assert np.array_equal(mesh_signal_dbm(neighbours_of(reports), (3, 5)), expected_dbm, True)
