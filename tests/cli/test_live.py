from routegap.cli import live


def test_progress_gives_the_time_left_and_the_failures_but_seldom_in_a_log(monkeypatch, capsys):
    clock = [0.0]
    monkeypatch.setattr(live, "monotonic", lambda: clock[0])
    with live.progress_bar() as show:
        for done in range(10_001):
            clock[0] = done / 64
            show(done, 10_000, done // 1000)
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 2
    assert lines[0] == "3,840/10,000  0:01:00 so far  about 0:01:36 left  3 failed"
