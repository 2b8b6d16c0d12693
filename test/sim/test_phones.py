import numpy as np

from emuo_ros import load_scenario
from emuo_ros.model.channel.neighbourhood import NearGains, Neighbourhood
from emuo_ros.model.state import Allocation
from emuo_ros.sim.downlink import Downlink
from emuo_ros.sim.world import World


def phones_of(**keys):
    return Downlink(
        load_scenario("hotspot", {k.replace("__", "."): v for k, v in keys.items()})
    ).phones


def roam(phones, signal_dbm, asked):
    """At 1 mW, a gain is the signal in dBm."""
    gain_db, asked = np.array(signal_dbm, float).reshape(len(signal_dbm), -1), np.atleast_1d(asked)
    planned = Allocation.whole(np.arange(len(gain_db)), asked)
    ids = tuple(map(str, range(len(asked))))
    xy_m = np.zeros((len(ids), 2))
    gains = NearGains(Neighbourhood.of(np.zeros((len(gain_db), 2)), xy_m), xy_m, gain_db)
    return phones.roam(ids, gains, np.ones(len(gain_db)), planned).served_by.tolist()


def test_a_phone_stays_until_it_is_weak_and_another_is_far_louder():
    phones = phones_of(subscribers__steerable_share=0)
    signals_dbm = [[-60, -65], [-69, -40], [-75, -68], [-75, -66], [-60, -66]]
    assert [roam(phones, each, 1)[0] for each in signals_dbm] == [0, 0, 0, 1, 1]


def test_a_steerable_phone_goes_only_where_it_would_stay():
    phones = phones_of(subscribers__steerable_share=1)
    assert roam(phones, [-50, -71], 1) == [0]
    assert roam(phones, [-50, -69], 1) == [1]
    assert roam(phones, [-50, -69], -1) == [1]


def test_a_full_uav_keeps_its_own_and_sends_the_rest_to_the_next_loudest():
    phones = phones_of(subscribers__steerable_share=1, radio__max_stations=2)
    assert roam(phones, [[-50] * 5, [-80] * 5], [0] * 5) == [0, 0, 1, 1, -1]
    assert roam(phones, [[-50] * 5, [-80] * 5], [0] * 5) == [0, 0, 1, 1, -1]


def test_only_some_phones_report_their_neighbours_or_their_position():
    world = World(load_scenario("hotspot", {"subscribers.located_share": 0.2}))
    downlink, people = Downlink(world.scenario), world.subscribers(1)
    measured, served_by = downlink.measure(people, world.uav_start_xy_m)
    gain_db = measured.matrix_db(4, 200)
    links, steerable = (~np.isnan(gain_db)).sum(axis=0), downlink.phones.steerable(people.ids)
    assert np.isfinite(gain_db[served_by, np.arange(200)]).all()
    assert set(links[~steerable]) == {1}
    assert links[steerable].mean() > 2.5
    assert 100 < steerable.sum() < 140
    hidden = [np.isnan(downlink.report(people).xy_m[:, 0]) for _ in range(2)]
    assert 140 < hidden[0].sum() < 180
    assert (hidden[0] == hidden[1]).all()
