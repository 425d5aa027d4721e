"""For tailsum's own short processes, never for a program that imports the library."""

import atexit
import gc


def relax_garbage_collector() -> None:
    """Collect rarely, and not at exit: scanning imported objects is a third of a short job."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
