"""Arrays from NumPy's files, pickles and tensors. A size is tested before memory is set aside."""

import io
import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ....core import InputError
from ..common import limits
from ..decoding.files import ARRAY_MARKS, opened
from .lines import load_lines, starts_with_a_line
from .pickles import Pickled, load_pickle

MOST_NUMBERS = limits.FILE_BYTES // 8
MOST_AXES = 4
MOST_ARRAYS = 1_000
_OLD_PICKLE_MARKS = (b"(", b"]", b"}", b"c")


def holds_arrays(path: Path) -> bool:
    """Say whether a file is a ``.npy``, a ``.npz``, a pickle or ML4CO-Kit's, by its contents."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(300)
            if starts_with_a_line(file):
                return True
    except (OSError, ValueError):
        return False
    old_pickle = path.suffix.lower() in (".pkl", ".pickle") and start.startswith(_OLD_PICKLE_MARKS)
    return old_pickle or bool(ARRAY_MARKS.match(start))


def load_arrays(path: Path) -> Any:
    """Return an array, a dict of arrays, or the plain containers of a pickle."""
    with opened(path) as file, file.binary() as stream:
        if starts_with_a_line(stream):
            return load_lines(stream)
        stream.seek(0)
        start = stream.read(2)
        stream.seek(0)
        try:
            if start == b"PK":
                return _load_archive(stream)
            return _load_array(stream) if start == b"\x93N" else plain(load_pickle(stream.read()))
        except InputError:
            raise
        except (
            *(ValueError, TypeError, EOFError, OverflowError, RuntimeError, SyntaxError),
            *(zipfile.BadZipFile, zlib.error, tokenize.TokenError),
        ) as error:
            raise InputError(f"This NumPy file is damaged or cut short ({error!s:.80}).") from None


def _load_archive(stream: IO[bytes]) -> dict[str, Any]:
    with zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        if len(members) > MOST_ARRAYS:
            raise InputError(f"The archive is past the limit of {MOST_ARRAYS:,} arrays.")
        if sum(member.file_size for member in members) > limits.FILE_BYTES:
            raise InputError(f"Unpacked, it is past the limit of {limits.FILE_BYTES // 10**6} MB.")
        arrays = {}
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("The archive is not packed as NumPy does it.")
            with archive.open(member) as packed:  # No more is unpacked than was declared.
                content = io.BytesIO(packed.read(member.file_size))
            arrays[member.filename.removesuffix(".npy")] = _load_array(content)
        return arrays


def _load_array(stream: IO[bytes]) -> Any:
    oldest = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if oldest else npy.read_array_header_2_0
    shape, by_column, kind = read_header(stream)
    content = stream.read()
    if kind.hasobject:
        return plain(load_pickle(content))
    if math.prod(shape) * kind.itemsize != len(content) or max(shape, default=0) > MOST_NUMBERS:
        raise InputError(
            f"An array claims the shape {shape!s:.60}, but has {len(content):,} bytes. "
            "The file is damaged or cut short."
        )
    return np.frombuffer(content, kind).reshape(shape, order="F" if by_column else "C")


def plain(value: Any) -> Any:
    """Take an array out of a pickle's wrapping, or out of a tensor on any device."""
    if isinstance(value, Pickled):
        return value.value
    return value.detach().cpu().numpy() if hasattr(value, "detach") else value


def numbers(value: Any, what: str) -> np.ndarray:
    """Return an array of numbers, in the precision that they came in."""
    shape: list[int] = []
    inner = value
    while isinstance(inner, list | tuple) and inner and len(shape) <= MOST_AXES:
        shape.append(len(inner))
        inner = inner[0]
    # A short pickle can name one list a million times, or a list within itself.
    size = math.prod([*shape, *getattr(inner, "shape", ())])
    if len(shape) > MOST_AXES or size > MOST_NUMBERS:
        raise InputError(f"There are too many numbers in {what}, or they are nested too deep.")
    try:
        array = None if isinstance(inner, str | bytes) else np.asarray(plain(value))
    except (ValueError, TypeError, RuntimeError):
        array = None
    if array is None or array.dtype.kind not in "biuf":
        raise InputError(f"Expected numbers in rows of one length for {what}.")
    return array


def rows(value: Any, what: str) -> Any:
    """Return an array or a list, whose rows may differ in length."""
    value = plain(value)
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return value
    raise InputError(f"Expected a row for each instance in {what}.")
