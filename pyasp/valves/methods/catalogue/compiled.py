"""The kernel compiled by numba. The first use on a machine takes some seconds; later ones read a cache."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from pyasp.valves.methods.catalogue.kernel import dryness, growth, records, rows, spans
from pyasp.valves.methods.catalogue.kernel.records import OUTSIDE, Output, Table, Walk, Water

# The kernel allocates nothing, so reference counts are only a cost, to run and to compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL = (dryness, growth, rows, spans)

for _module in _KERNEL:
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            register_jitable(forceinline=True, **_OPTIONS)(_function)


def _entry_point() -> Callable[[Water, Walk, Table, Table, Output, Table], int]:
    # numba keys its cache by this file and by the closure, and would miss a change to the kernel.
    sources = b"".join(Path(inspect.getfile(module)).read_bytes() for module in (*_KERNEL, records))
    version = int(hashlib.sha256(sources).hexdigest()[:15], 16)

    def search_sectors(
        water: Water, walk: Walk, levels: Table, choices: Table, output: Output, searches: Table
    ) -> int:
        """Write the sets with a reduced cost below the threshold to `output`, and the totals to `searches[0]`.

        With a quota, each root keeps about that many of its best. Without, the cutoff falls whenever the
        output is full.
        """
        search = searches[0]
        search.cutoff = search.threshold
        for root in range(len(walk.parts)):
            rows.open_rows(search, len(output.figures))
            growth.plant(walk, search, levels[0], root, len(water.elements))
            at, last_step = 0, search.steps + search.steps_a_root
            while at >= 0:
                at = growth.next_set(water, walk, levels, search, at, last_step)
                if at >= 0:
                    spans.write_sectors(water.elements, walk, choices, output, search, levels[at])
                    at -= 1
            walk.parts[root].state = OUTSIDE
        return version

    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(search_sectors)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(nogil=True, **_OPTIONS)(search_sectors)


search_sectors = _entry_point()
