"""Downloads, from a server of our own on the loopback address."""

import dataclasses
import hashlib
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from routegap import read
from routegap.cli import fetch_command
from routegap.instances.catalogue import entries as catalogue
from routegap.instances.catalogue import fetching
from support.command import in_process

VRP, SOL = "T/Instances/T-n9.vrp", "T/Solutions/T-n9.sol"
BUNDLED = catalogue.entry_named("aug-n9")
FILES = {VRP: BUNDLED.find_file(".vrp").read_bytes(), SOL: BUNDLED.find_file(".sol").read_bytes()}


class Mirror(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.asked.append(name)
        self.server.clients.add(self.client_address)
        if self.server.troubles:
            self.make_trouble(*self.server.troubles.pop(0))
        elif name not in self.server.files:
            self.send_error(404)
        else:
            self.send_response(200)
            self.send_header("Content-Length", len(FILES[name]))
            self.end_headers()
            self.wfile.write(self.server.files[name])
            self.close_connection = len(self.server.files[name]) < len(FILES[name])

    def make_trouble(self, status, retry_after=None):
        self.close_connection = status is None
        if status is not None:
            self.send_response(status)
            if retry_after is not None:
                self.send_header("Retry-After", retry_after)
            self.send_header("Content-Length", 4)
            self.end_headers()
            self.wfile.write(b"busy")

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, and a catalogue whose only set is T."""
    checksums = {name[-4:]: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    entry = dataclasses.replace(BUNDLED, set="T", name="T-n9", checksums=checksums)
    monkeypatch.setattr(catalogue, "entries", lambda: (entry,))
    for module in (catalogue, fetch_command):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path)
    return tmp_path


@pytest.fixture(autouse=True)
def mirror(monkeypatch, no_user_data):
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.files, server.asked = dict(FILES), []
        server.troubles, server.clients = [], set()
        monkeypatch.setenv("ROUTEGAP_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The pauses that were asked for. None is waited out."""
    seconds = []
    monkeypatch.setattr(fetching, "time", SimpleNamespace(sleep=seconds.append, time=time.time))
    return seconds


def files_in(folder):
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def test_a_fetched_set_is_found_by_name_and_not_fetched_twice(cache, mirror):
    assert "Downloaded 2 files" in in_process("fetch", "t").stdout
    assert read("T-n9").customers == 8
    assert "2 already there" in in_process("fetch", "all").stdout
    assert mirror.asked == [VRP, SOL]


@pytest.mark.parametrize(
    ("served", "words"),
    [(FILES[SOL][::-1], "checksum"), (FILES[SOL][:9], "Error"), (None, "404")],
    ids=["altered", "cut short", "absent"],
)
def test_a_failure_leaves_no_half_file_and_the_next_run_goes_on(cache, mirror, served, words):
    mirror.files = {VRP: FILES[VRP]} | ({SOL: served} if served else {})
    done = in_process("fetch", "T")
    assert (done.returncode, files_in(cache)) == (1, [VRP])
    assert words in done.stderr
    mirror.files = FILES
    assert "Downloaded 1 file" in in_process("fetch", "T").stdout


def test_a_damaged_copy_is_replaced(cache):
    in_process("fetch", "T")
    (cache / VRP).write_text("damaged")
    assert in_process("fetch", "T").returncode == 0
    assert (cache / VRP).read_bytes() == FILES[VRP]


def test_only_fetch_downloads_and_only_known_sets(cache, mirror):
    absent, unknown = in_process("solve", "T-n9"), in_process("fetch", "T", "Z")
    assert (absent.returncode, unknown.returncode, mirror.asked) == (2, 2, [])
    assert "routegap fetch T" in absent.stderr
    assert "no public set 'Z'" in unknown.stderr


def test_passing_failures_are_waited_out_over_one_connection(cache, mirror, pauses):
    mirror.troubles = [(503,), (429, "17"), (500, "soon")]
    done = in_process("fetch", "T")
    assert (done.returncode, pauses, len(mirror.clients)) == (0, [1, 17, 4], 1)
    assert "Trying again in 17 s" in done.stderr
    assert sorted(files_in(cache)) == [VRP, SOL]


def test_a_dropped_connection_is_tried_again_and_retry_after_may_be_a_date(cache, mirror, pauses):
    mirror.troubles = [(None,), (503, formatdate(time.time() + 50, usegmt=True))]
    assert in_process("fetch", "T").returncode == 0
    assert pauses == [1, pytest.approx(40, abs=10)]


@pytest.mark.parametrize(
    ("trouble", "tries", "words"),
    [((503,), 4, "last of 4 tries"), ((429, "3600"), 1, "3,600 s"), ((403,), 1, "403")],
)
def test_patience_has_an_end(cache, mirror, pauses, trouble, tries, words):
    mirror.troubles = [trouble] * 9
    done = in_process("fetch", "T")
    assert (done.returncode, len(mirror.asked), len(pauses)) == (1, tries, tries - 1)
    assert words in done.stderr


def test_each_set_has_its_own_address_unless_there_is_a_mirror(monkeypatch):
    cmt, tai = (fetching.files_of([name])[0] for name in ("CMT1", "tai75a"))
    assert cmt.address.endswith("/CMT/Instances/CMT1.vrp")
    monkeypatch.delenv("ROUTEGAP_MIRROR")
    assert cmt.address.endswith("/Vrp-Set-CMT/CMT/CMT1.vrp")
    assert tai.address == f"{fetching.BASE_ADDRESS}/Taillard/Instances/tai75a.vrp"
    ends = {"SD-PR01": "/SDVRPTW/PR01.vrp", "br17": "/atsp/br17.atsp", "SCA3-0": "/D/SCA3-0.vrpspd"}
    for name, end in ends.items():
        assert fetching.files_of([name])[0].address.endswith(end)
