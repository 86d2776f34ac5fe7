import gzip
import json
import signal
import subprocess
import time

import pytest

from routegap.methods import prove
from support.command import COMMAND, in_process

STOPS = "name,x,y,demand\nDepot,0,0,0\nAna,3,4,7\nBen,-5,2,6\nCai,8,-1,9\nDee,1,9,5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text(STOPS)
    return tmp_path


@pytest.fixture
def certificate(folder):
    done = in_process("prove", "jaramillo-11", "--certificate", "proof.json")
    assert done.returncode == 0
    assert "Saved the certificate in proof.json." in done.stderr
    return folder / "proof.json"


def test_what_prove_writes_passes(certificate):
    done = in_process("verify", "jaramillo-11", certificate)
    assert (done.returncode, done.stdout) == (0, "Proven: the plan costs 436 and is optimal.\n")
    record = json.loads(in_process("verify", "jaramillo-11", certificate, "--json").stdout)
    facts = {"passed": True, "status": "optimal", "cost": 436, "lower_bound": 436, "customers": 10}
    assert facts.items() <= record.items()


def test_the_reading_options_decide_which_instance_it_is(folder):
    in_process("prove", "stops.csv", "--capacity", 18, "--certificate", "proof.json.gz")
    assert json.loads(gzip.decompress((folder / "proof.json.gz").read_bytes()))["format"] == 1
    assert in_process("verify", "stops.csv", "proof.json.gz", "--capacity", 18).returncode == 0
    done = in_process("verify", "stops.csv", "proof.json.gz", "--capacity", 19)
    assert done.returncode == 1
    assert "another instance. Its capacity is 18, and yours is 19." in done.stdout


def test_a_false_step_is_named(certificate):
    content = json.loads(certificate.read_text()) | {"lower_bound": 437, "routes": None}
    certificate.write_text(json.dumps(content))
    done = in_process("verify", "jaramillo-11", certificate, "--json")
    record = json.loads(done.stdout)
    assert (done.returncode, record["status"], record["lower_bound"]) == (1, "false step", None)
    assert record["sentence"].startswith("Not proven: node ")


@pytest.mark.parametrize("content", [b"", b"[]", b'{"format": 1}', b"\x1f\x8bno", STOPS.encode()])
def test_a_file_that_is_no_certificate(folder, content):
    (folder / "file").write_bytes(content)
    done = in_process("verify", "jaramillo-11", "file")
    assert (done.returncode, done.stdout) == (2, "")
    assert "No certificate" in done.stderr


@pytest.mark.parametrize("path", ["missing.json", "."])
def test_a_file_that_cannot_be_read(path):
    assert in_process("verify", "jaramillo-11", path).returncode == 2


def test_a_limit_names_its_flag(certificate):
    done = in_process("verify", "jaramillo-11", certificate, "--max-customers", 9)
    assert done.returncode == 2
    assert "--max-customers raises that" in done.stderr
    assert in_process("verify", "jaramillo-11", certificate, "--max-customers", 10).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--certificate", "proof.json", "--method", "dp"], "dp writes no certificate"),
        (["--certificate", "nowhere/proof.json"], "its folder does not exist"),
        (["--certificate", "./stops.csv"], "is not a certificate that routegap wrote"),
        (["--certificate", "plan.sol", "--out", "plan.sol"], "already uses"),
        (["--threads", 0], "Threads must be"),
    ],
)
def test_prove_refuses_at_the_start(folder, monkeypatch, arguments, cause):
    monkeypatch.delattr(prove, "run_method")
    done = in_process("prove", "stops.csv", "--capacity", 18, *arguments)
    assert done.returncode == 2
    assert cause in done.stderr
    assert [path.read_text() for path in folder.iterdir()] == [STOPS]


def test_a_failure_to_write_loses_neither_result_nor_plan_nor_proof(folder, monkeypatch):
    monkeypatch.setattr(prove, "ensure_writable", lambda path, kind: None)
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    done = in_process("prove", "jaramillo-11", "--certificate", "gone/p.gz", "--out", "plan.sol")
    (spare,) = folder.glob("certificate-*.json.gz")
    assert done.returncode == 2
    assert "Cost       436" in done.stdout
    assert f"does not exist. The certificate is in {spare} instead." in done.stderr
    assert in_process("check", "jaramillo-11", "plan.sol").returncode == 0
    assert in_process("verify", "jaramillo-11", spare).returncode == 0


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="It sends a POSIX signal.")
def test_ctrl_c_ends_a_check_quietly():
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "verify", "jaramillo-11", "/dev/stdin"], **pipes) as child:
        child.stderr.readline()  # The instance is read, and the check waits for its file.
        time.sleep(0.2)
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
        assert (child.stdout.read() + child.stderr.read()).strip() == b""
