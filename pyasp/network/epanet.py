"""An open EPANET project for any hydraulic model, through epanet-plus."""

import contextlib
import locale
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from pyasp.errors import InputError
from pyasp.network.draft import Draft, Fault
from pyasp.network.inp import Inp
from pyasp.network.model import NetworkSource
from pyasp.network.read import load

_FOOT = 0.3048
_CUBIC_FOOT = 1000 * _FOOT**3
_GALLON = 3.785411784
_DAY = 86400
# Litres a second and metres, in one unit of flow and of length.
_UNITS = {
    EN.EN_CFS: (_CUBIC_FOOT, _FOOT),
    EN.EN_GPM: (_GALLON / 60, _FOOT),
    EN.EN_MGD: (1e6 * _GALLON / _DAY, _FOOT),
    EN.EN_IMGD: (1e6 * 4.54609 / _DAY, _FOOT),
    EN.EN_AFD: (43560 * _CUBIC_FOOT / _DAY, _FOOT),
    EN.EN_LPS: (1.0, 1.0),
    EN.EN_LPM: (1 / 60, 1.0),
    EN.EN_MLD: (1e6 / _DAY, 1.0),
    EN.EN_CMH: (1000 / 3600, 1.0),
    EN.EN_CMD: (1000 / _DAY, 1.0),
    EN.EN_CMS: (1000.0, 1.0),
}


@dataclass(frozen=True)
class Project:
    """EPANET may know an odd id under a stand-in, so take ids and indexes from here and not from `api`.

    `api` raises `RuntimeError` on EPANET's errors and warnings. Its report goes nowhere.
    """

    api: EpanetAPI
    draft: Draft
    # The id with EPANET's index `i` is at `i - 1`.
    node_ids: tuple[str, ...]
    link_ids: tuple[str, ...]

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.node_ids, 1)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.link_ids, 1)}

    @property
    def litres_per_second(self) -> float:
        """In one of the project's flow units."""
        return _UNITS[self.api.getflowunits()][0]

    @property
    def metres(self) -> float:
        """In one of the project's length units."""
        return _UNITS[self.api.getflowunits()][1]


def read_inp(source: NetworkSource) -> Inp:
    """The EPANET text of a path, a name or a wntr model. It can be pickled, edited and opened many times."""
    loaded = load(source)
    if not isinstance(loaded, Inp):
        where = loaded.path or loaded.name
        raise InputError(f"{where}: this network has no hydraulics; give an EPANET .inp file or a wntr model")
    return loaded


@contextlib.contextmanager
def open_project(source: NetworkSource | Inp, *, lenient: bool = False) -> Iterator[Project]:
    """Open a model, or raise `InputError` with EPANET's errors. No file exists while the project is open.

    `lenient` skips faulty lines that change neither the layout nor the demands: not for a simulation.
    """
    draft = Draft(source if isinstance(source, Inp) else read_inp(source))
    api = EpanetAPI(use_project=True)
    # Creating a project switches the whole process to the system's decimal mark, other solvers included.
    numeric = locale.setlocale(locale.LC_NUMERIC)
    api.createproject()
    try:
        locale.setlocale(locale.LC_NUMERIC, numeric)
        while faults := _open(api, draft):
            if fatal := [fault for fault in faults if fault.matters or not lenient]:
                raise draft.refusal(fatal)
            draft.skip(faults)
        api.setreport("STATUS NO")
        nodes = map(api.getnodeid, range(1, api.getcount(EN.EN_NODECOUNT) + 1))
        links = map(api.getlinkid, range(1, api.getcount(EN.EN_LINKCOUNT) + 1))
        real = draft.real_names()
        node_ids, link_ids = (tuple(real.get(name, name) for name in names) for names in (nodes, links))
        yield Project(api, draft, node_ids, link_ids)
    finally:
        api.deleteproject()


def _open(api: EpanetAPI, draft: Draft) -> list[Fault]:
    with _scratch_folder() as folder:
        model, report = folder / "model.inp", folder / "model.rpt"
        model.write_bytes(draft.content())
        # Only a refusal needs the report, and Windows could not delete one that an open project holds.
        for target in (os.devnull, report):
            try:
                api.open(str(model), str(target), "")
                return []
            except RuntimeError as error:
                summary = Fault(str(error))
                api.close()
        return draft.faults(report.read_text("utf-8", errors="replace")) or [summary]


@contextlib.contextmanager
def _scratch_folder() -> Iterator[Path]:
    """A folder that C's `fopen` can name. On Windows it cannot if the user's name has an accent."""
    with tempfile.TemporaryDirectory(prefix="asphydro-") as folder:
        if folder.isascii():
            yield Path(folder)
        else:
            with contextlib.chdir(folder):
                yield Path()
