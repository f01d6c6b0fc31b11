"""Command lines for a user to paste, quoted for their shell."""

import os
import re
import shlex
from collections.abc import Iterable
from typing import Literal

Shell = Literal["posix", "cmd", "powershell"]

_PLAIN_ON_WINDOWS = re.compile(r"[\w./\\:+=-]+")
# PowerShell expands the first two inside double quotes, and takes typographic quotes for quotes.
_SPECIAL_IN_POWERSHELL = re.compile('[$`"\u201c\u201d\u201e]')
_POWERSHELL_APOSTROPHE = re.compile("['\u2018\u2019\u201a\u201b]")


def shell_words(words: Iterable[object], shell: Shell | None = None) -> str:
    """Join a program and its arguments into one line, in which each stays one literal word.

    On Windows, a word is quoted in a way that both cmd and PowerShell read, where there is one.

    Args:
        words: strings, paths or numbers.
        shell: whose rules to follow. By default, the shell that this process seems to run in.
    """
    parts = [str(word) for word in words]
    shell = shell or _current_shell()
    if shell == "posix":
        return shlex.join(parts)
    quote = _for_cmd if shell == "cmd" else _for_powershell
    line = " ".join(part if _PLAIN_ON_WINDOWS.fullmatch(part) else quote(part) for part in parts)
    # PowerShell takes a line that starts with a quote for a string, unless `&` says to run it.
    return f"& {line}" if shell == "powershell" and line.startswith(("'", '"')) else line


def _current_shell() -> Shell:
    """Git Bash sets MSYSTEM, and cmd sets PROMPT. PowerShell sets neither."""
    if os.name != "nt" or "MSYSTEM" in os.environ:
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def _for_cmd(word: str) -> str:
    """cmd expands %NAME% even inside quotes, so such a % stands outside them, behind a caret."""
    pieces = word.split("%") if word.count("%") > 1 else [word]
    return "^%".join(_double_quoted(piece) for piece in pieces)


def _for_powershell(word: str) -> str:
    if _SPECIAL_IN_POWERSHELL.search(word):
        return "'" + _POWERSHELL_APOSTROPHE.sub(r"\g<0>\g<0>", word) + "'"
    return _double_quoted(word)


def _double_quoted(word: str) -> str:
    """Microsoft's C runtime halves the backslashes before a quote, and reads "" as one quote."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
