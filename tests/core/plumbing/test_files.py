import errno
import os

import pytest

from routegap.core.plumbing.files import ensure_writable, write_whole
from support.inputs import refusal, saved


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = saved(tmp_path, "plan.sol", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "no space left" in refusal(write_whole, path, "new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("plan.sol", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_a_write_keeps_a_link_and_the_files_mode(tmp_path):
    (path := saved(tmp_path, "plan.sol", "old")).chmod(0o600)
    (link := tmp_path / "latest.sol").symlink_to(path)
    write_whole(link, "Ávila")
    assert link.is_symlink()
    assert (path.read_text("utf-8"), path.stat().st_mode & 0o777) == ("Ávila", 0o600)


def test_a_path_is_tried_without_leaving_anything(tmp_path):
    ensure_writable(tmp_path / "plan.sol")
    assert list(tmp_path.iterdir()) == []
    assert "it is a folder" in refusal(ensure_writable, tmp_path)
    assert "its folder does not exist" in refusal(ensure_writable, tmp_path / "a" / "plan.sol")
    assert "Cannot write" in refusal(ensure_writable, tmp_path / ("n" * 300))
