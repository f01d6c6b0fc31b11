"""A printed command, pasted into a shell, gives the program the words that were meant."""

import json
import shutil
import subprocess
import sys

import pytest

from motlab.shell import shell_words

AWKWARD = [
    *("my work", "R&D", "a^b", "(1)", "a;b", "a,b", "@home", "#1", "{x}", "it's", "~"),
    *("$HOME", "a`n", "it's $5", "\u201cquoted\u201d \u2019", "%PATH%", "100%", "Иван"),
]
ECHO = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]


@pytest.mark.parametrize(("shell", "program"), [("posix", "sh"), ("powershell", "pwsh")])
def test_a_real_shell_hands_on_every_word(shell, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    line = shell_words([*ECHO, *AWKWARD], shell)
    done = subprocess.run([program, "-c", line], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == AWKWARD


@pytest.mark.parametrize("shell", ["cmd", "powershell"])
@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\work\metrics.py", r"C:\work\metrics.py"),
        ("--case=3", "--case=3"),
        (3, "3"),
        ("", '""'),
        ("R&D", '"R&D"'),
        ("a^b|c", '"a^b|c"'),
        ("work(1)", '"work(1)"'),
        ("100%", '"100%"'),
        ("C:\\my work\\", '"C:\\my work\\\\"'),
    ],
)
def test_both_windows_shells_get_one_form_where_there_is_one(shell, word, quoted):
    assert shell_words(["python", word], shell) == f"python {quoted}"


def test_what_only_one_windows_shell_expands():
    words = [r"C:\Program Files\python", "a%PATH%b", "it's $5"]
    assert shell_words(words, "cmd") == r'''"C:\Program Files\python" "a"^%"PATH"^%"b" "it's $5"'''
    assert (
        shell_words(words, "powershell") == r"""& "C:\Program Files\python" "a%PATH%b" 'it''s $5'"""
    )
