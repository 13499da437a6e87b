"""The `mpcgen` program, also run as `python -m mpcgen`."""

import gc
import os
import signal
import sys

INTERRUPTED = 130  # as a shell reports Ctrl-C


def program() -> None:
    interrupts: list[int] = []

    def interrupt(number: int, _: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    def interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python prints and drops an interrupt that falls into a callback, of which imports have many."""
        if isinstance(lost.exc_value, KeyboardInterrupt):
            from _thread import interrupt_main
            from threading import Timer

            Timer(0.01, interrupt_main).start()
        else:
            sys.__unraisablehook__(lost)

    try:
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupt)
        sys.unraisablehook = interrupt_again
        # Most of a short command is imports, and searching their objects for cycles, again and again and
        # once more at the exit, would add a fifth to its time.
        gc.set_threshold(200_000)
        # Typer checks arguments with pydantic, which would search every installed package for plugins.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
        from mpcgen.cli.main import main

        main()
    except (KeyboardInterrupt, Exception) as error:
        # A library that is interrupted while it is imported may raise an error of its own.
        if interrupts or isinstance(error, KeyboardInterrupt):
            raise SystemExit(INTERRUPTED) from None
        raise
    finally:
        gc.freeze()


if __name__ == "__main__":
    program()
