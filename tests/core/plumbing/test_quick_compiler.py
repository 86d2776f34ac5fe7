import sys
from typing import NamedTuple

import numba
import numpy as np
from numba.core.unsafe.refcount import get_refcount

from routegap.core.plumbing.compiled import inlined
from routegap.core.plumbing.quick_compiler import QuickCompiler

quickly = numba.njit(pipeline_class=QuickCompiler)


class Tables(NamedTuple):
    cube: np.ndarray
    marks: np.ndarray
    strided: np.ndarray
    wrap: bool


@inlined
def moved(tables, place, by=3):
    tables.cube[place, -1, np.uint8(2)] += by + tables.strided[-place]
    tables.marks[place - 2] = tables.cube[-1, place][1] % 2 == 0
    return tables.cube[0, 1, -place] * tables.wrap


def walk(tables):
    total = 0
    for place, line in enumerate(tables.cube):
        total += moved(tables, place) + moved(tables, by=line[0, 0], place=1) + tables.marks[place]
    return total


def new_tables():
    cube = np.arange(60, dtype=np.int16).reshape(3, 4, 5)
    return Tables(cube, np.zeros(4, bool), np.arange(12)[::3], True)


def test_indexing_and_calls_of_steps_give_what_python_does():
    ours, plain = new_tables(), new_tables()
    assert quickly(walk)(ours) == walk(plain)
    assert all(map(np.array_equal, ours, plain))


def test_arrays_that_are_made_or_returned_are_counted_and_freed():
    @quickly
    def tail(values):
        return values[1:]

    @quickly
    def doubled(values):
        spare = np.empty(1, np.int64)
        spare[0] = values[0]
        return 2 * spare[0]

    values = np.arange(4)
    assert (tail(values).tolist(), doubled(values[2:])) == ([1, 2, 3], 4)
    before = sys.getrefcount(values)
    kept = tail(values)
    assert sys.getrefcount(values) == before + 1
    del kept
    doubled(values)
    assert sys.getrefcount(values) == before


def test_an_array_that_only_one_branch_uses_is_released_once():
    @quickly
    def references(values, wanted):
        view, spare = values[1:], np.empty(1, np.int64)
        spare[0] = 0
        if wanted:
            spare[0] = view[0]
        for step in range(3):
            spare[0] += step
        return get_refcount(values), values[0] + spare[0]

    assert references(np.arange(4), True)[0] == references(np.arange(4), False)[0]
