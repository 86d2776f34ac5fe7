import signal

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_user_data(monkeypatch):
    """Keep the developer's own data folder and mirror out of every test."""
    monkeypatch.delenv("ROUTEGAP_DATA", raising=False)
    monkeypatch.delenv("ROUTEGAP_MIRROR", raising=False)
    monkeypatch.delenv("ROUTEGAP_THREADS", raising=False)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.fixture(autouse=True)
def the_same_prover_whatever_the_cache(monkeypatch):
    monkeypatch.setattr("routegap.methods.running.uncompiled.seconds_to_spare", 0)


@pytest.fixture(autouse=True)
def listening_for_ctrl_c():
    """A run in the background starts with the signal ignored, and so would its children."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
