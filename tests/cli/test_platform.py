"""The command line under stray errors, odd names and narrow encodings."""

import io
import shlex
import sys
from pathlib import Path

import matplotlib
import pytest

import omopt
from omopt.cli.app import main
from tests.support import CONFIGS


def test_a_stray_end_of_file_is_shown_as_itself(command, monkeypatch):
    def fail(folder):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("omopt.files.examples.copy_examples", fail)
    with pytest.raises(EOFError, match="Ran out of input"):
        command("init")


def test_the_next_command_survives_spaces_in_names(command):
    last_line = command("init", "my plant").out.splitlines()[-1]
    assert Path(shlex.split(last_line)[-1]).is_file()
    last_line = command("fit", CONFIGS / "pump-lifetimes.csv", "--out", "my parts.csv").out.splitlines()[-1]
    assert shlex.split(last_line.partition("then: ")[2])[:3] == ["omopt", "tune", "my parts.csv"]


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_windows_code_page_takes_any_name(tmp_path, monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    for arguments in (["init", str(tmp_path / "軸受")], ["tune", "--help"]):
        with pytest.raises(SystemExit) as leaving:
            main(arguments)
        assert not leaving.value.code
    stream.flush()
    assert rb"\u8ef8\u53d7" in stream.buffer.getvalue()


def test_the_plot_of_a_fit_has_the_shared_style(tmp_path):
    # The shared style turns TeX off, which would read names as mathematics and draw text as outlines.
    with matplotlib.rc_context({"text.usetex": True}):
        omopt.fit(CONFIGS / "pump-lifetimes.csv").write(plot=tmp_path / "fit.svg")
    picture = (tmp_path / "fit.svg").read_text(encoding="utf-8")
    assert ">Share of parts surviving<" in picture
    assert "#e4e4e4" in picture  # the grid
