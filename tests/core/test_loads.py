import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from routegap.core.loads import to_load_units


def fits(demands, capacity):
    units = to_load_units(np.array([0, *demands], dtype=float), capacity)
    return units.demands.sum() <= units.capacity


def test_decimals_fit_as_they_do_on_paper():
    assert fits([0.1, 0.2], 0.3)
    assert fits([1 / 3] * 3, 1)
    assert not fits([0.1, 0.2000001], 0.3)


def test_a_vast_capacity_or_demand_does_not_overflow():
    assert fits([0.001, 0.002], 1e15)
    assert not fits([1e15, 0.001], 0.002)


@given(
    st.lists(st.integers(0, 5000), min_size=1, max_size=6),
    st.integers(1, 12_000),
    st.integers(0, 4),
)
def test_every_subset_fits_in_units_exactly_when_it_does_in_decimals(demands, capacity, decimals):
    units = to_load_units(np.array([0, *demands]) / 10**decimals, capacity / 10**decimals)
    for mask in range(2 ** len(demands)):
        chosen = [place for place in range(len(demands)) if mask >> place & 1]
        in_units = units.demands[1:][chosen].sum() <= units.capacity
        assert in_units == (sum(demands[place] for place in chosen) <= capacity)
