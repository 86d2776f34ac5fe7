"""A campaign's own copies of its instances, so that a report needs no original file."""

import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Fleet, InputError, Instance, VehicleType
from ...core.arrays import Floats
from ...core.keywords import as_json, keywords_of
from ...core.plumbing.files import write_whole
from ...core.plumbing.keys import digest, key_of
from ...core.text import plain_number

_MATRICES = ("distances", "durations")
_ALWAYS_STATED = {"metric": "euclidean", "rounding": "none", "names": None, "coordinates": None}


def content_key(instance: Instance) -> str:
    """Return a key for everything in an instance but its name."""
    digests = {
        name: digest(np.ascontiguousarray(matrix, dtype="<f8").data)
        for name, matrix in _matrices(
            instance.in_doubles() if instance.explicit else instance
        ).items()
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
    keywords = keywords_of(instance)
    return {key: keywords[key] for key in _MATRICES if keywords.get(key) is not None}


def _content(instance: Instance) -> dict[str, Any]:
    """With rules there is no ``capacity``, so no reader can take the instance for a plain one."""
    content: dict[str, Any] = _ALWAYS_STATED | keywords_of(instance)
    content["matrix"] = content.pop("distances", None) is not None
    if "durations" in content:
        content["durations"] = content["durations"] is not None
    if "capacity" in content:
        content["capacity"] = plain_number(content["capacity"])
    return {key: as_json(value) for key, value in content.items()}


def _load(path: Path, name: str) -> Instance:
    try:
        content = json.loads(path.read_bytes())
        content["distances"], content["fleet"] = content.pop("matrix"), Fleet(**content["fleet"])
        for key in _MATRICES:
            content[key] = _load_matrix(path, key) if content.get(key) else None
        if types := content.get("vehicle_types"):
            content["vehicle_types"] = [VehicleType(**fields) for fields in types]
        return Instance(name=name, **content)
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError(
            f"The campaign's copy of {name} is missing or damaged ({error}). "
            f"Delete {path} and run the campaign's command again to restore it."
        ) from None


def _load_matrix(path: Path, name: str) -> np.ndarray:
    with np.load(path.with_suffix(".npz"), allow_pickle=False) as packed:
        return packed[name]
