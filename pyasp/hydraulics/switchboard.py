"""A model in which a crew can shut or open any link for good, and a shut link is a real cut."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from epanet_plus import EpanetConstants as EN

from pyasp.errors import InputError
from pyasp.hydraulics.editing import Editor, add_gates, relieve_wells
from pyasp.hydraulics.inp import Inp
from pyasp.hydraulics.project import Project, open_project

_NO_STATUS = 0
# Of the rules that act on one link, EPANET obeys the one with the highest priority.
_OVERRULE = "RULE hold{0}\nIF SYSTEM TIME >= 0\nTHEN LINK {1} STATUS IS CLOSED\nPRIORITY 1e30"


class Switchboard:
    """Call `restart`, then `shut` and `open` at any time of the run. Links and nodes keep the user's ids."""

    def __init__(self, project: Project, gates: Mapping[str, str]) -> None:
        self.project, self._gates = project, gates
        api = self._api = project.api
        self._held: dict[int, float] = {}  # by link, its speed pattern
        self._controls: dict[int, dict[int, tuple]] = defaultdict(dict)
        self._enabled: dict[int, int] = {}
        for number in range(1, api.getcount(EN.EN_CONTROLCOUNT) + 1):
            control = tuple(api.getcontrol(number))
            self._controls[control[1]][number] = control
            self._enabled[number] = api.getcontrolenabled(number)
        self._overrules = {link: self._overrule(link) for link in self._ruled_links()}
        for link in self._controls:  # or a control that was put back would differ by a rounding error
            self._attach(link)

    @property
    def watches_pressure(self) -> bool:
        """Whether a control acts on the pressure at a junction, as it does in the middle of a solution."""
        nodes = (control[3] for controls in self._controls.values() for control in controls.values())
        return any(node and self._api.getnodetype(node) == EN.EN_JUNCTION for node in nodes)

    def restart(self) -> None:
        """Go back to time 0, and give every link back to the model. Nothing of the last run remains."""
        while self._held:
            link, pattern = self._held.popitem()
            self._attach(link)
            self._api.setlinkvalue(link, EN.EN_LINKPATTERN, pattern)
        self._api.initH(EN.EN_INITFLOW)

    def shut(self, link: str) -> None:
        self._api.setlinkvalue(self._hold(self._gates.get(link, link)), EN.EN_STATUS, 0)

    def open(self, link: str) -> None:
        """A pump runs at full speed, and a control valve holds its setting."""
        setting = self.project.open_setting(link)
        kind, value = (EN.EN_STATUS, 1.0) if setting is None else (EN.EN_SETTING, setting)
        self._api.setlinkvalue(self._hold(link), kind, value)

    def _hold(self, name: str) -> int:
        api, link = self._api, self.project.link_index[name]
        if link not in self._held:
            self._held[link] = api.getlinkvalue(link, EN.EN_LINKPATTERN)
            api.setlinkvalue(link, EN.EN_LINKPATTERN, 0)
            for number, (kind, _, *rest) in self._controls.get(link, {}).items():
                api.setcontrolenabled(number, 0)
                api.setcontrol(number, kind, 0, *rest)  # a disabled control on a pressure would still act
            if link in self._overrules:
                api.setruleenabled(self._overrules[link], 1)
        return link

    def _attach(self, link: int) -> None:
        for number, control in self._controls.get(link, {}).items():
            self._api.setcontrol(number, *control)
            self._api.setcontrolenabled(number, self._enabled[number])
        if link in self._overrules:
            self._api.setruleenabled(self._overrules[link], 0)

    def _ruled_links(self) -> list[int]:
        api, links = self._api, set()
        for rule in range(1, api.getcount(EN.EN_RULECOUNT) + 1):
            _, thens, elses, _ = api.getrule(rule)
            links |= {api.getthenaction(rule, action + 1)[0] for action in range(thens)}
            links |= {api.getelseaction(rule, action + 1)[0] for action in range(elses)}
        return sorted(links)

    def _overrule(self, link: int) -> int:
        """A new rule that does nothing to the link, and so keeps the others from it while it is enabled."""
        api = self._api
        api.addrule(_OVERRULE.format(link, api.getlinkid(link)))
        rule = api.getcount(EN.EN_RULECOUNT)
        api.setthenaction(rule, 1, link, _NO_STATUS, EN.EN_MISSING)
        api.setruleenabled(rule, 0)
        return rule


@contextlib.contextmanager
def open_switchboard(inp: Inp, links: Iterable[str]) -> Iterator[Switchboard]:
    """Open a model and its hydraulic solver. `links` are those that may be shut.

    The project has some nodes and links more than the user's: a gate ahead of each check-valve pipe of
    `links`, and a reservoir into which each well can spill. No emitter or leak draws water in.
    """
    editor = Editor(inp)
    with open_project(inp) as project:
        gates = add_gates(editor, project, {link for link in links if project.link_kind(link) == "cv"})
        relieve_wells(editor, project)
    with open_project(editor.done()) as project:
        api = project.api
        api.setreport("MESSAGES NO")
        api.setoption(EN.EN_EMITBACKFLOW, 0)
        api.setoption(EN.EN_UNBALANCED, max(0, api.getoption(EN.EN_UNBALANCED)))
        board = Switchboard(project, gates)
        try:
            api.openH()
        except RuntimeError as error:
            raise InputError(
                f"{inp.where}: EPANET opens this network but cannot simulate it ({error}); "
                "look for a pump without a valid curve, a tank level out of range or an unconnected node"
            ) from None
        try:
            yield board
        finally:
            api.closeH()
