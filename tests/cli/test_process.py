"""What only a real process shows: pipes, terminals, signals and imports."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

PFLOW = [sys.executable, "-m", "pflow"]
FLOW = ["flow", "-", "-p", "4", "--source", "0", "--target", "2"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs terminals and signals")


def start(arguments, **streams):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(PFLOW + arguments, **pipes | streams)


def test_utf8_from_pipe_to_pipe_in_any_locale():
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    with start(FLOW, env=os.environ | locale) as process:
        out, _ = process.communicate("0 é\né 2\n".encode())
    assert (process.returncode, out.decode()) == (0, "source,target,flow\n0,é,1.0\né,2,1.0\n")


def test_a_closed_pipe_is_no_error():
    with start([*FLOW, "--quiet"]) as process:
        process.stdout.close()
        process.stdin.write(b"0 1\n1 2\n")
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@posix
def test_ctrl_c_ends_in_one_line():
    with start(FLOW) as process:
        # More than a pipe holds, so this returns only once pflow is reading.
        process.stdin.write(b"0 1\n" * 100_000)
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert (process.communicate(), process.returncode) == ((b"", b"pflow: interrupted\n"), 130)


INTERRUPTING = """
import runpy, signal, sys

class Finder:
    def find_spec(self, name, path, target=None):
        if name == {module!r}:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                if {hides}:
                    raise ImportError("as an extension module would") from None
                raise

sys.meta_path.insert(0, Finder())
{launch}
"""
LAUNCHES = {
    "module": "runpy.run_module('pflow', run_name='__main__')",
    "script": "from pflow.cli import script; sys.exit(script())",
}


@posix
@pytest.mark.parametrize(
    ("launch", "module", "hides"),
    [
        ("module", "pflow.cli", False),
        ("script", "pflow.cli._interrupts", False),
        ("module", "numpy", True),
        ("script", "networkx", True),
        ("script", "matplotlib", True),
    ],
)
def test_ctrl_c_during_an_import(launch, module, hides, tmp_path):
    program = INTERRUPTING.format(module=module, hides=hides, launch=LAUNCHES[launch])
    command = [sys.executable, "-c", program, *FLOW, "--plot", tmp_path / "a.png"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stderr.read() in (b"", b"pflow: interrupted\n")
        assert process.wait() == 130


def test_the_entry_point_loads_no_library():
    program = "import sys, pflow.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {name for name in loaded if name.startswith(("pflow.", "numpy"))} == {"pflow.cli"}


@posix
def test_a_terminal_shows_progress():
    import pty

    leader, follower = pty.openpty()
    with start(FLOW, stderr=follower) as process:
        os.close(follower)
        out, _ = process.communicate(b"0 1\n1 2\n0 2\n")
    shown = b""
    with open(leader, "rb", buffering=0) as terminal, suppress(OSError):
        while piece := terminal.read(4096):
            shown += piece
    assert b"solving" in shown
    assert b"gap" in shown.partition(b"3 nodes")[0]
    assert out.count(b"\n") == 4


def test_help_loads_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "pflow", "--help"],
        capture_output=True,
        text=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    heavy = {"numba", "pyamg", "sklearn", "matplotlib", "pyarrow", "joblib", "openpyxl", "tqdm"}
    assert "pflow.cli.parser" in loaded
    assert not loaded & heavy
