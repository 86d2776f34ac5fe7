"""A campaign's own copies of its instances, so that a report needs no original file."""

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Fleet, InputError, Instance, VehicleType
from ...core.arrays import Floats
from ...core.plumbing.files import write_whole
from ...core.plumbing.keys import digest, key_of
from ...core.text import plain_number
from ...methods.outside.rules import rule_keywords


def content_key(instance: Instance) -> str:
    """Return a key for everything in an instance but its name."""
    digests = {
        name: digest(np.ascontiguousarray(matrix, dtype="<f8").data)
        for name, matrix in _matrices(instance).items()
    }
    return key_of(_content(instance), digests.pop("distances", None), *digests.values())


def save_instance(folder: Path, key: str, instance: Instance) -> None:
    """Write ``KEY.json``, after ``KEY.npz`` if costs or travel times come from a matrix."""
    if (folder / f"{key}.json").exists():
        return
    if matrices := _matrices(instance):
        packed = io.BytesIO()
        np.savez_compressed(packed, **matrices)  # type: ignore[arg-type]
        write_whole(folder / f"{key}.npz", packed.getvalue())
    write_whole(folder / f"{key}.json", json.dumps(_content(instance)) + "\n")


class StoredInstances(Mapping[str, Instance]):
    """The instances of a folder by key, each read when it is first asked for."""

    def __init__(self, folder: Path, names: Mapping[str, str]) -> None:
        self._folder, self._names = folder, names
        self._loaded: dict[str, Instance] = {}

    def __getitem__(self, key: str) -> Instance:
        if key not in self._loaded:
            self._loaded[key] = _load(self._folder / f"{key}.json", self._names[key])
        return self._loaded[key]

    def __contains__(self, key: object) -> bool:
        return key in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _matrices(instance: Instance) -> dict[str, Floats]:
    matrices = {"distances": instance.distances} if instance.explicit else {}
    if instance.timing and instance.timing.durations is not None:
        matrices["durations"] = instance.timing.durations
    return matrices


def _rules(instance: Instance) -> dict[str, Any]:
    """With rules there is no ``capacity``, so no reader can take the instance for a plain one."""
    rules = rule_keywords(instance)
    if instance.rules:
        rules["vehicle_types"] = [asdict(vehicle) for vehicle in instance.vehicle_types]
        rules["depots"] = int(instance.depots)
    else:
        rules["capacity"] = plain_number(instance.capacity)
    if timing := instance.timing:
        windows = rules["time_windows"].tolist()
        rules["time_windows"] = [[a, b if b < np.inf else None] for a, b in windows]
        rules["service_times"] = timing.service.tolist()
        rules["durations"] = timing.durations is not None
    return rules


def _content(instance: Instance) -> dict[str, Any]:
    return {
        **_rules(instance),
        "fleet": {"rule": instance.fleet.rule, "vehicles": instance.fleet.vehicles},
        "metric": instance.metric,
        "rounding": instance.rounding,
        "matrix": instance.explicit,
        "ids": list(instance.ids),
        "names": list(instance.names) if instance.names else None,
        "demands": instance.demands.tolist(),
        "coordinates": None if instance.coordinates is None else instance.coordinates.tolist(),
    }


def _load(path: Path, name: str) -> Instance:
    always = ("metric", "rounding", "ids", "names", "demands", "coordinates")
    times = ("time_windows", "service_times", "speed", "clock")
    optional = ("capacity", "depots", "open_routes", *times)
    try:
        content = json.loads(path.read_bytes())
        types = content.get("vehicle_types")
        return Instance(
            name=name,
            fleet=Fleet(**content["fleet"]),
            distances=_load_matrix(path, "distances") if content["matrix"] else None,
            durations=_load_matrix(path, "durations") if content.get("durations") else None,
            vehicle_types=types and [VehicleType(**fields) for fields in types],
            **{field: content[field] for field in always},
            **{field: content[field] for field in optional if field in content},
        )
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError(
            f"The campaign's copy of {name} is missing or damaged ({error}). "
            f"Delete {path} and run the campaign's command again to restore it."
        ) from None


def _load_matrix(path: Path, name: str) -> np.ndarray:
    with np.load(path.with_suffix(".npz"), allow_pickle=False) as packed:
        return packed[name]
