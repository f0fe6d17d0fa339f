import os
import subprocess
import sys
import warnings

import pytest
from support.display import headless_environment

import viewer
from viewer.cli import _COMMANDS, main
from viewer.resources import DEMO_SCENE

COMMAND = [sys.executable, "-m", "viewer"]


def test_help_and_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"Frustum {viewer.__version__}\n"
    assert main(["--help"]) == 0
    assert "doctor" in capsys.readouterr().out


@pytest.mark.parametrize("name", _COMMANDS)
def test_every_command_has_help(capsys, name):
    assert main(["help", name]) == 0
    assert capsys.readouterr().out.startswith("usage: viewer")


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (viewer.FileError("a\x1b[2J\nb.glb", "it is cut"), 1, r"error: a\x1b[2J\nb.glb: it is cut"),
        (ValueError("near must be positive"), 2, "error: near must be positive"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "error: there is not enough memory"),
        (PermissionError(13, "Permission denied", "x"), 1, "error: x: Permission denied"),
        (KeyError("k"), 1, "error: unexpected KeyError: 'k' (--debug shows where)"),
    ],
)
def test_a_failure_is_one_line_unless_debugging(monkeypatch, capsys, error, status, message):
    def fail(args):
        raise error

    monkeypatch.setattr("viewer.cli.info.run", fail)
    assert main(["info", "a"]) == status
    assert capsys.readouterr() == ("", message + "\n")
    for words in (["--debug", "info", "a"], ["info", "a", "--debug"]):
        assert main(words) == status
        assert capsys.readouterr().err.startswith("Traceback")


def test_wrong_usage_is_brief(capsys):
    assert main(["render", "--sizes", "3"]) == 2
    assert capsys.readouterr().err == "error: unrecognized arguments: --sizes\nSee `viewer render --help`.\n"
    assert main(["rendr", "part.glb"]) == 2
    assert "did you mean `viewer render`?" in capsys.readouterr().err


def test_files_and_flags_alone_mean_the_window(monkeypatch):
    calls = []
    monkeypatch.setattr("viewer.cli.view.run", lambda args: calls.append(args) or 0)
    assert [main([]), main(["a.glb", "--eye", "-1e-3", "-2", "-.5", "b.glb", "--up-axis", "-z"])] == [0, 0]
    assert (calls[1].eye, calls[1].up_axis) == ([-0.001, -2, -0.5], "-z")
    assert list(map(str, calls[1].paths)) == ["a.glb", "b.glb"]


def test_a_python_warning_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr("viewer.cli.info.run", lambda args: warnings.warn("odd", stacklevel=1) or 0)
    assert main(["info", "a"]) == 0
    assert capsys.readouterr().err == "warning: odd\n"


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = subprocess.run([*COMMAND, "--help"], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_ascii_terminal_gets_escapes(tmp_path):
    (path := tmp_path / "bär.glb").write_bytes(DEMO_SCENE.read_bytes())
    environment = headless_environment(PYTHONIOENCODING="ascii")
    done = subprocess.run([*COMMAND, "info", path], capture_output=True, env=environment, check=True)
    assert rb"b\xe4r.glb" in done.stdout


@pytest.mark.parametrize(
    ("words", "unneeded"),
    [
        (["--version"], {"numpy"}),
        (["render", "-o", "a.png", "--size", "8x8"], {"PIL", "glfw", "OpenEXR", "yaml", "viewer.inspector"}),
    ],
)
def test_a_command_imports_only_what_it_needs(tmp_path, words, unneeded):
    program = f"import sys, viewer.cli; assert viewer.cli.main({words}) == 0; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path, check=True)
    assert not unneeded & set(done.stdout.split())


def test_a_forgotten_render_is_pointed_out(capsys):
    assert main(["part.glb", "-o", "part.png"]) == 2
    assert "`viewer render FILE -o out.png`" in capsys.readouterr().err
