"""The tanks and controlled links of a run at one time, to begin other runs from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.codes import STATE_ACTIVE, STATE_CLOSED
from pyasp.hydraulics.project import LinkKind, Project


class Switch(NamedTuple):
    """A controlled link, with the solver's own state of it."""

    kind: LinkKind
    state: float
    setting: float

    @property
    def closed(self) -> bool:
        return self.state == STATE_CLOSED

    @property
    def has_setting(self) -> bool:
        """Whether its status alone would not restore it."""
        return self.kind not in ("pipe", "gpv") and bool(self.setting or self.state == STATE_ACTIVE)


@dataclass(frozen=True)
class Snapshot:
    """By EPANET's index."""

    second: int
    levels: dict[int, float]
    switches: dict[int, Switch]


def controlled_links(project: Project) -> dict[int, LinkKind]:
    """By EPANET's index. Ask before a run, since a link that a crew holds has lost its controls."""
    return {
        index: project.link_kind(link)
        for link, index in project.link_index.items()
        if project.is_controlled(link) and project.link_kind(link) != "cv"
    }


def snapshot_of(project: Project, second: int, controlled: Mapping[int, LinkKind]) -> Snapshot:
    node, link = project.api.getnodevalue, project.api.getlinkvalue
    return Snapshot(
        second,
        {tank: node(tank, EN.EN_HEAD) - node(tank, EN.EN_ELEVATION) for tank in project.tanks},
        {
            index: Switch(kind, link(index, EN.EN_PUMP_STATE), link(index, EN.EN_SETTING))
            for index, kind in controlled.items()
        },
    )
