"""How many workers this machine has room for."""

import os


def fits_in_memory(estimated_bytes: float) -> bool:
    """Estimates are rough, so one has to fit twice."""
    import psutil

    return estimated_bytes < psutil.virtual_memory().available / 2


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
