"""The optional packages that this layer needs."""

from importlib.util import find_spec

from mpcgen.errors import InputError

INSTALL = 'install mpcgen\'s `hil` extra, in a checkout with `pip install ".[hil]"`'
_PACKAGES = {"elftools": "pyelftools", "serial": "pyserial"}


def require(*modules: str) -> None:
    missing = [_PACKAGES.get(module, module) for module in modules if find_spec(module) is None]
    if missing:
        raise InputError(f"this needs {' and '.join(missing)}, which Python cannot find; {INSTALL}")
