"""Searches many flights with random faults.

In `test/`: python -m support.chaos FLIGHTS [FIRST_SEED] [--mesh] [--terrain made-up|FILE]
"""

import argparse
import functools
import multiprocessing
import sys
from collections import Counter

from support.faulty_flight import Flight


def outcome(seed, terrain=None, mesh=False):
    flight = Flight(seed, terrain=terrain, mesh=mesh).fly()
    day, counts = flight.day, Counter(flights=1)
    counts.update({"on a mesh": bool(day.mesh), "with a split mesh": flight.was_split})
    counts.update(f"fault in {phase}" for *_, phase in flight.log)
    for vehicle in day.vehicles:
        aloft = "taken over" if vehicle.mode == "position" else "left to PX4"
        counts[aloft if vehicle.armed else "on the ground"] += 1
    breach = day.closest_m < flight.scenario.uavs.min_separation_m
    counts["breaches in the open case"] += breach and flight.excused
    least_m = {}
    if check := flight.ground_check:
        counts.update(check.counts)
        least_m = check.least_m
    return seed, flight.wrongs, flight.log, counts, least_m


def search():
    parser = argparse.ArgumentParser()
    parser.add_argument("flights", type=int)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("--terrain", help="made-up, or an elevation file")
    parser.add_argument("--mesh", action="store_true", help="in every flight, not one in four")
    asked = parser.parse_args()
    seeds, totals, least_m = range(asked.first, asked.first + asked.flights), Counter(failed=0), {}
    with multiprocessing.Pool() as pool:
        outcomes = pool.imap(
            functools.partial(outcome, terrain=asked.terrain, mesh=asked.mesh), seeds
        )
        for seed, wrongs, log, counts, clearances_m in outcomes:
            totals.update(counts, failed=bool(wrongs))
            least_m |= {k: min(m, least_m.get(k, m)) for k, m in clearances_m.items()}
            if wrongs:
                print(f"seed {seed}: {'; '.join(wrongs)}, after {log}", flush=True)
    print(dict(sorted(totals.items())))
    for what, clearance_m in least_m.items():
        print(f"least clearance of {what}: {clearance_m:.2f} m")
    return bool(totals["failed"])


if __name__ == "__main__":
    sys.exit(search())
