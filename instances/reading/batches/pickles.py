"""Pickles as data. Python's own loader is never called, so nothing in a file can be run.

A pickle is a program for a small stack machine. This machine knows only the steps that make
numbers, text, lists, tuples, dicts and NumPy arrays. It imports nothing, and calls nothing by name.
"""

import io
import math
import pickletools
import re
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core import InputError

_LITERALS = re.compile(r"(SHORT_)?(BIN)?(INT|LONG|FLOAT|UNICODE|BYTES|BYTEARRAY|STRING)\d?")
_PUSHES = {op.name for op in pickletools.opcodes if _LITERALS.fullmatch(op.name)}
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_NUMPY_MODULE = re.compile(r"numpy(\._?core\.(multiarray|numeric))?")
_NUMPY_NAMES = ("_reconstruct", "_frombuffer", "ndarray", "dtype", "scalar")
# Most of a large file is points, each a list of two floats, and small demands. They go in bulk.
_POINTS = re.compile(rb"(?:\]\x94\(G.{8}G.{8}e)++", re.S)
_SMALL_NUMBERS = re.compile(rb"(?:K.)++", re.S)


@dataclass(frozen=True)
class _Name:
    """Stands where Python would put a function of NumPy's."""

    name: str


@dataclass
class Pickled:
    """An array or a type, which a pickle first makes and then fills."""

    value: Any


def load_pickle(data: bytes) -> Any:
    """Return what a pickle holds. An array comes inside a `Pickled`."""
    machine = _Machine(data)
    try:
        return machine.run()
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise InputError("This pickle is damaged or cut short.") from None


class _Machine:
    def __init__(self, data: bytes) -> None:
        self.data, self.stream = data, io.BytesIO(data)
        self.stack: list[Any] = []
        self.marks: list[int] = []
        self.memo: dict[int, Any] = {}

    def run(self) -> Any:
        for operation, argument, position in pickletools.genops(self.stream):
            if not self._take_in_bulk(operation.name, position or 0):
                self._step(operation.name, argument)
        return self.stack.pop()

    def _take_in_bulk(self, name: str, position: int) -> bool:
        if name == "EMPTY_LIST" and (found := _POINTS.match(self.data, position)):
            points = list(map(list, struct.iter_unpack(">4xdxdx", found[0])))
            self.memo.update(enumerate(points, len(self.memo)))
            self.stack += points
        elif name == "BININT1" and (found := _SMALL_NUMBERS.match(self.data, position)):
            self.stack += found[0][1::2]
        else:
            return False
        self.stream.seek(found.end())
        return True

    def _step(self, name: str, argument: Any) -> None:
        stack = self.stack
        if name in _PUSHES:
            stack.append(argument)
        elif name in _CONSTANTS:
            stack.append(_CONSTANTS[name])
        elif name in ("MEMOIZE", "PUT", "BINPUT", "LONG_BINPUT"):
            self.memo[len(self.memo) if argument is None else argument] = stack[-1]
        elif name in ("GET", "BINGET", "LONG_BINGET"):
            stack.append(self.memo[argument])
        elif name == "MARK":
            self.marks.append(len(stack))
        elif name in ("EMPTY_LIST", "LIST"):
            stack.append(self._pop(None if name == "LIST" else 0))
        elif name in ("APPEND", "APPENDS"):
            items = self._pop(1 if name == "APPEND" else None)
            list.extend(stack[-1], items)
        elif name.startswith("TUPLE"):
            stack.append(tuple(self._pop(int(name[5:]) if name[5:] else None)))
        elif name in ("EMPTY_DICT", "DICT"):
            stack.append(_pairs(self._pop(None if name == "DICT" else 0)))
        elif name in ("SETITEM", "SETITEMS"):
            pairs = _pairs(self._pop(2 if name == "SETITEM" else None))
            dict.update(stack[-1], pairs)
        elif name in ("GLOBAL", "STACK_GLOBAL", "INST"):
            stack.append(_known_name(*(argument.split(" ", 1) if argument else self._pop(2))))
        elif name == "REDUCE":
            stack.append(_make(*self._pop(2)))
        elif name == "BUILD":
            state = stack.pop()
            _fill(stack[-1], state)
        elif name not in ("PROTO", "FRAME", "STOP"):
            raise _refusal(f"the step {name}")

    def _pop(self, how_many: int | None) -> list[Any]:
        """Take so many items off the stack, or with None all since the last mark."""
        start = self.marks.pop() if how_many is None else len(self.stack) - how_many
        items = self.stack[start:]
        del self.stack[start:]
        return items


def _pairs(items: list[Any]) -> dict[Any, Any]:
    if not all(isinstance(key, str | int) for key in items[::2]):
        raise _refusal("a dict whose keys are not text")
    return dict(zip(items[::2], items[1::2], strict=True))


def _known_name(module: str, name: str) -> _Name:
    full_name = module + "." + name
    if full_name == "_codecs.encode" or (_NUMPY_MODULE.fullmatch(module) and name in _NUMPY_NAMES):
        return _Name(name)
    advice = " Turn each tensor into an array first: tensor.cpu().numpy()."
    raise _refusal(f"{full_name:.80}", advice * module.startswith(("torch", "tensordict")))


def _make(maker: _Name, arguments: tuple[Any, ...]) -> Any:
    if maker.name == "encode":  # How old protocols write bytes.
        return str.encode(arguments[0], "latin-1")
    if maker.name == "dtype":
        if not re.fullmatch(r"[biufUO]\d{1,4}", arguments[0]):
            raise _refusal("an array of something other than numbers")
        return Pickled(np.dtype("O" if arguments[0][0] == "O" else arguments[0]))
    if maker.name == "scalar":
        return _array(arguments[1], arguments[0], (), "C").item()
    if maker.name == "_frombuffer":
        return Pickled(_array(*arguments))
    if maker.name == "_reconstruct":
        return Pickled(None)
    raise _refusal(f"numpy.{maker.name}")


def _fill(target: Pickled, state: tuple[Any, ...]) -> None:
    if isinstance(target.value, np.dtype):
        target.value = target.value.newbyteorder(state[1])
    else:
        shape, kind, by_column, content = state[-4:]
        target.value = _array(content, kind, shape, "F" if by_column else "C")


def _array(content: Any, kind: Pickled, shape: tuple[int, ...], order: Any) -> Any:
    if not kind.value.hasobject:
        raw = content.encode("latin-1") if isinstance(content, str) else content
        return np.frombuffer(raw, kind.value).reshape(shape, order=order)
    sound = isinstance(content, list) and all(isinstance(length, int) for length in shape)
    if not sound or len(shape) > 4 or math.prod(shape) != len(content) or not content:
        raise ValueError
    return np.fromiter(content, object, len(content)).reshape(shape).tolist()


def _refusal(what: str, advice: str = "") -> InputError:
    return InputError(
        f"This pickle asks for {what}. A pickle could run code, so routegap takes only lists, "
        f"tuples, dicts, numbers and NumPy arrays from one. Nothing was run.{advice}"
    )
