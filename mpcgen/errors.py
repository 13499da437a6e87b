"""The two ways in which mpcgen objects to its input."""

import warnings


class InputError(ValueError):
    """Bad or impossible input. The message names the place, the cause and, if there is one, the way out."""


class InputWarning(UserWarning):
    """Input that was accepted, but may not do what its author expects."""


def located(source: str, text: str) -> str:
    """`text` behind the name of the file that it concerns, if there is one."""
    return f"{source}: {text}" if source else text


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
