"""The `mpcgen` program, also run as `python -m mpcgen`."""

import gc
import os


def program() -> None:
    # Most of a short command is imports, and searching their objects for cycles, again and again and once
    # more at the exit, would add a fifth to its time.
    gc.set_threshold(200_000)
    # Typer checks arguments with pydantic, which would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    try:
        from mpcgen.cli.main import main

        main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        gc.freeze()


if __name__ == "__main__":
    program()
