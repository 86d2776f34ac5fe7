"""Instances whose digests users have stored. Run under a release, this prints that one's."""

from routegap import Fleet, Instance, VehicleType
from routegap.compare.campaign.stored_instances import content_key
from routegap.instances.catalogue.fingerprints import fingerprint

POINTS = [(0.1, 4500000.1), (4.1, 4500000.1), (7.25, 4500020.4), (3.3, 4500009.9)]
ROADS = [[0, 1.5, 2, None], [3, 0, 4, 1], [5, 6, 0, 2], [1, 1, 1, 0]]
WINDOWS = [(0, None), (10, 90.5), (0, 100), (5, 300)]


def instances(vehicle=VehicleType, build=Instance):
    stops = {"demands": [0, 1, 2.5, 3], "coordinates": POINTS}
    plain = stops | {"capacity": 6}
    types = [vehicle(4, 2, fixed_cost=3, name="van"), vehicle(9, max_stops=2, distance_cost=1.5)]
    return {
        "plain": build(**plain),
        "rounded": build(**plain, rounding="floor", fleet=Fleet("exact", 2), ids="abcd"),
        "matrix": build(**plain, distances=ROADS, names="wxyz"),
        "open": build(**plain, open_routes=True),
        "limits": build(**plain, max_distance=70, max_stops=2, fixed_cost=1e9),
        "speed": build(**plain, time_windows=WINDOWS, speed=35, service_times=2, clock="24h"),
        "durations": build(**plain, durations=ROADS, max_duration=50),
        "types": build(**stops, vehicle_types=types),
        "depots": build(**plain | {"demands": [0, 0, 1, 2]}, depots=2),
    }


def digests(instance):
    return [fingerprint(instance), content_key(instance)]


if __name__ == "__main__":
    print({name: digests(instance) for name, instance in instances().items()})
