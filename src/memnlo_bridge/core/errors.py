"""What the package raises and warns."""

from collections.abc import Collection
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the value and the remedy."""


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its owner expects."""


def require_choice(value: object, choices: Collection[str], what: str) -> None:
    """Raise unless `value` is one of `choices`, and suggest the nearest."""
    if isinstance(value, str) and value in choices:
        return
    near = get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(choices)}.")
