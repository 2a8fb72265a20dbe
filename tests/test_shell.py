"""Printed commands paste into the user's shell."""

import subprocess
import sys
from pathlib import PureWindowsPath

import pytest

from omopt.common.shell import command_line


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_a_posix_shell_receives_each_argument_as_it_was():
    words = ["plain", "two words", "it's", 'a "b"', "$HOME", "a&b;c", "*", "", "Kühler=3", "back\\slash"]
    line = command_line("printf", "%s\\n", *words)
    printed = subprocess.run(["sh", "-c", line], capture_output=True, encoding="utf-8", check=True)
    assert printed.stdout.splitlines() == words


@pytest.mark.parametrize(
    ("argument", "written"),
    [
        ("--due", "--due"),
        ("Kühler=3.5", "Kühler=3.5"),
        (PureWindowsPath("C:/plants/pair.toml"), r"C:\plants\pair.toml"),
        (PureWindowsPath("C:/My plants/pair.toml"), r'"C:\My plants\pair.toml"'),
        ("Seal B=12", '"Seal B=12"'),
        ("R&D", '"R&D"'),
        ("pump(2).csv", '"pump(2).csv"'),
        ("it's", '"it\'s"'),
        ("a,b", '"a,b"'),
        ("@home", '"@home"'),
        ("-a.b", '"-a.b"'),
        ('2" valve', '"2"" valve"'),
        ("my runs\\", r'"my runs\\"'),
        ("", '""'),
    ],
)
def test_windows_gets_double_quotes_where_either_of_its_shells_needs_them(monkeypatch, argument, written):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        line = command_line("omopt", argument)
    assert line == f"omopt {written}"
