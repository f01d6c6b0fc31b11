"""The one exception that reaches users as a line of text."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Wrong usage or input. The message names the file, the cause and, if any, the remedy."""

    quotes_code = False  # If so, the message has several lines, which must stay apart.

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback."""
        return [f"error: {self}"]

    @classmethod
    def unknown(
        cls, kind: str, name: str, known: Iterable[str], also: Iterable[str] = ()
    ) -> "InputError":
        """For a misspelt name: suggests the nearest, and lists what is `known`.

        `also` holds further names that may be suggested, and are not listed.
        """
        choices = list(known)
        nearest = difflib.get_close_matches(name.lower(), [*choices, *also], n=1, cutoff=0.5)
        guess = f" Did you mean '{nearest[0]}'?" if nearest else ""
        listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
        return cls(f"no {kind} is named '{name}'.{guess} Choose from: {listed}")
