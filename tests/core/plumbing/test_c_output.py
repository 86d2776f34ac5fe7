import subprocess
import sys

import pytest

PRINTING = """
import ctypes, os
from routegap.core.plumbing.c_output import without_lines_from
with without_lines_from(b"Highs"), without_lines_from(b"Highs"):
    ctypes.CDLL(None).puts(b"HighsMipSolverData::debugging")
    os.write(1, b"another thread's line\\n")
print("the result")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="C's library is not loaded this way there")
def test_only_the_speakers_lines_are_dropped():
    printed = subprocess.check_output([sys.executable, "-c", PRINTING], text=True)
    assert printed == "another thread's line\nthe result\n"
