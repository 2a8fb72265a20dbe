"""Commands that omopt prints for the user to paste."""

import re
import shlex
import sys
from pathlib import Path

# What neither cmd nor PowerShell reads as syntax. PowerShell would split `-a.b` in two, at the dot.
_PLAIN_ON_WINDOWS = re.compile(r"(?!-[^-].*[.:])[\w./\\:=+-]+")


def command_line(*arguments: str | Path) -> str:
    """A command that pastes into the user's shell: cmd or PowerShell on Windows, and a POSIX shell elsewhere.

    No quoting that the two Windows shells share keeps cmd from expanding `%NAME%`, or PowerShell from
    expanding `$name` and backticks. A name with one of these pastes only into the other shell.

    Args:
        arguments: The program and its arguments, each as the program should receive it.

    Example:
        >>> from omopt.common.shell import command_line
        >>> command_line("omopt", "check", "pair.toml")
        'omopt check pair.toml'
    """
    words = [str(argument) for argument in arguments]
    if sys.platform == "win32":
        return " ".join(_quoted_for_windows(word) for word in words)
    return shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Both shells know double quotes, and both take a doubled one inside them for the mark itself."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A Windows program reads backslashes as escapes only before a quote, so only there are they doubled.
    word = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)
    word = word.replace('"', '""')
    return f'"{word}"'
