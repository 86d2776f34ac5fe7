"""The ``routegap`` command, and ``python -m routegap``."""

import gc
import os
import signal


def _leave_at_once(signal_number: int, frame: object) -> None:
    os._exit(130)


def main() -> None:
    """Run the command. While it loads or winds up, Ctrl-C has nothing to save and just ends it."""
    usual = signal.getsignal(signal.SIGINT)
    quiet = _leave_at_once if usual is signal.default_int_handler else usual
    signal.signal(signal.SIGINT, quiet)
    from .cli import app

    try:
        signal.signal(signal.SIGINT, usual)
        app.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        signal.signal(signal.SIGINT, quiet)
        gc.freeze()  # Or Python would spend a sixth of a short proof on collecting Numba's objects.


if __name__ == "__main__":
    main()
