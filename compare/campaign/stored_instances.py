"""A campaign's own copies of its instances, so that a report needs no original file."""

import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Fleet, InputError, Instance
from ...core.plumbing.files import write_whole
from ...core.plumbing.keys import digest, key_of
from ...core.text import plain_number


def content_key(instance: Instance) -> str:
    """Return a key for everything in an instance but its name."""
    matrix = None
    if instance.explicit:
        matrix = digest(np.ascontiguousarray(instance.distances, dtype="<f8").data)
    return key_of(_content(instance), matrix)


def save_instance(folder: Path, key: str, instance: Instance) -> None:
    """Write ``KEY.json``, after ``KEY.npz`` if costs come from a matrix."""
    if (folder / f"{key}.json").exists():
        return
    if instance.explicit:
        packed = io.BytesIO()
        np.savez_compressed(packed, distances=instance.distances)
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


def _content(instance: Instance) -> dict[str, Any]:
    return {
        "capacity": plain_number(instance.capacity),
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
    plain = ("capacity", "metric", "rounding", "ids", "names", "demands", "coordinates")
    try:
        content = json.loads(path.read_bytes())
        return Instance(
            name=name,
            fleet=Fleet(**content["fleet"]),
            distances=_load_matrix(path.with_suffix(".npz")) if content["matrix"] else None,
            **{field: content[field] for field in plain},
        )
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError(
            f"The campaign's copy of {name} is missing or damaged ({error}). "
            f"Delete {path} and run the campaign's command again to restore it."
        ) from None


def _load_matrix(path: Path) -> np.ndarray:
    with np.load(path, allow_pickle=False) as packed:
        return packed["distances"]
