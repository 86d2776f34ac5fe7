"""The sample input files, and ways to read variations of them."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from routegap import InputError

INPUTS = Path(__file__).resolve().parents[1] / "instances" / "inputs"
FIELD = INPUTS.with_name("field")
RULES = INPUTS.with_name("rules")
CARGO = INPUTS.with_name("cargo")
EXPORTS = INPUTS.with_name("exports")
ANSWER = re.compile(r"^ +(.+?): (--.*)$", re.M)


def saved(folder, name, content, encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def sample_text(name):
    return (INPUTS / name).read_text("utf-8")


def assert_same_problem(found, expected):
    np.testing.assert_array_equal(found.distances, expected.distances)
    np.testing.assert_array_equal(found.demands, expected.demands)
    assert (found.capacity, found.fleet) == (expected.capacity, expected.fleet)


def answer_in(message, words):
    """Return the one option that a question offers with these words, split as a shell would."""
    (flags,) = {
        flags for meaning, flags in ANSWER.findall(message) if words in f"{meaning}: {flags}"
    }
    return shlex.split(flags)


def refusal(function, *arguments, **keywords):
    """Return the message with which a call is refused."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)
