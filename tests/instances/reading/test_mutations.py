"""A sample of what benchmarks/mutate_inputs.py does 100,000 times."""

import runpy

from support.shared import ROOT


def test_a_damaged_file_gives_a_valid_instance_or_our_own_error(tmp_path):
    run = runpy.run_path(str(ROOT / "benchmarks" / "mutate_inputs.py"))["run"]
    outcomes = run(mutations=600, seed=1, folder=tmp_path)
    assert outcomes.keys() == {"read", "refused"}
