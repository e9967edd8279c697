"""The command that writes the same file as the page, quoted for each shell."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence

from animdither.options.declaring import flag_words

_PLAIN = re.compile(r"(?:--?[a-z-]+|(?:\w|\.?/)[\w+./-]*)", re.ASCII)  # in every shell


def _for_bash(word: str) -> str:
    """`shlex.quote` would leave a leading = bare, which zsh expands."""
    return "'" + word.replace("'", "'\\''") + "'"


def _for_fish(word: str) -> str:
    return "'" + re.sub(r"['\\]", r"\\\g<0>", word) + "'"


def _for_powershell(word: str) -> str:
    """It takes typographic quotes for plain ones."""
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


def _for_windows_powershell(word: str) -> str:
    """Version 5 hands on a quote or a last backslash unescaped, and may then split the word.

    Only a caption can have those. It ignores spaces at its ends, which keep the word whole.
    """
    if '"' in word or word.endswith("\\"):
        flag, text = ("--caption=", word[10:]) if word.startswith("--caption=") else ("", word)
        word = flag + subprocess.list2cmdline([f" {text} "])[1:-1]
    return _for_powershell(word)


def _for_cmd(word: str) -> str:
    """Quotes do not keep it from expanding % and !, and it knows no escaped quote."""
    quoted = subprocess.list2cmdline([word])
    if quoted.startswith('"') and not re.search(r'["%!]', word):
        return quoted
    return re.sub(r'[()%!^"<>&|]', r"^\g<0>", quoted)


SHELLS: dict[str, Callable[[str], str]] = {
    "bash or zsh": _for_bash,
    "fish": _for_fish,
    "PowerShell": _for_powershell,
    "Windows PowerShell": _for_windows_powershell,
    "cmd": _for_cmd,
}


def users_shell() -> str:
    if shell := os.environ.get("SHELL"):
        return {"fish": "fish", "pwsh": "PowerShell"}.get(shell.rpartition("/")[2], "bash or zsh")
    if sys.platform == "win32":
        if "PROMPT" in os.environ:  # Only cmd sets it.
            return "cmd"
        is_new = "\\powershell\\7" in os.environ.get("PSMODULEPATH", "").lower()
        return "PowerShell" if is_new else "Windows PowerShell"
    return "bash or zsh"


def command_words(inputs: Sequence[str], output: str, options: Mapping[str, object]) -> list[str]:
    """A switch's value is None."""
    words = ["animdither", *map(_as_file, inputs)]
    for name, value in options.items():
        words += flag_words(name, None if value is None else str(value))
    return [*words, "-o", _as_file(output)]


def quoted_for_each_shell(words: Sequence[str]) -> dict[str, str]:
    return {
        shell: " ".join(word if _PLAIN.fullmatch(word) else quote(word) for word in words)
        for shell, quote in SHELLS.items()
    }


def _as_file(name: str) -> str:
    """A name might pass for a flag, or for a command."""
    return f"./{name}" if re.fullmatch(r"-.+|[a-z]+", name, re.DOTALL) else name
