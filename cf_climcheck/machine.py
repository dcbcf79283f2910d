"""What the machine offers."""

import os


def available_cores() -> int:
    """Those that this process may use, which under a batch system is not all of them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
