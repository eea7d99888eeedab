"""The state of a run at one time, to begin other runs from."""

from dataclasses import dataclass

from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.project import Project

_CLOSED, _ACTIVE = 2, 4  # EPANET's inner states of a link
# A tank this near to a limit, in the project's unit, has reached it.
_HAIR = 1e-7


@dataclass(frozen=True)
class Moment:
    """By EPANET's index: the level of each tank, and the inner state and the setting of each controlled link."""

    second: int
    levels: dict[int, float]
    switches: dict[int, tuple[float, float]]


def moment_of(project: Project, second: int) -> Moment:
    node, link = project.api.getnodevalue, project.api.getlinkvalue
    tanks = [index for name, index in project.node_index.items() if project.node_kind(name) == "tank"]
    switched = [
        index
        for name, index in project.link_index.items()
        if project.is_controlled(name) and project.link_kind(name) != "cv"
    ]
    return Moment(
        second,
        {tank: node(tank, EN.EN_HEAD) - node(tank, EN.EN_ELEVATION) for tank in tanks},
        {each: (link(each, EN.EN_PUMP_STATE), link(each, EN.EN_SETTING)) for each in switched},
    )


def make_initial(project: Project, moment: Moment) -> None:
    """Let every later run begin with the tanks and links of this moment."""
    for tank, level in moment.levels.items():
        _set_level(project, tank, level)
    put = project.api.setlinkvalue
    for link, (state, setting) in moment.switches.items():
        kind = project.link_kind(project.link_ids[link - 1])
        if kind == "pump":
            put(link, EN.EN_INITSETTING, setting * (state != _CLOSED))
        if kind in ("pipe", "pump", "gpv") or not (setting or state == _ACTIVE):
            put(link, EN.EN_INITSTATUS, state != _CLOSED)
        else:
            put(link, EN.EN_INITSETTING, setting)


def _set_level(project: Project, tank: int, level: float) -> None:
    """EPANET takes a tank for full or empty only at the very limit, which a change of units would miss."""
    api = project.api
    for limit, inwards in ((EN.EN_MINLEVEL, _HAIR), (EN.EN_MAXLEVEL, -_HAIR)):
        edge = api.getnodevalue(tank, limit)
        if (level - edge) / inwards < 1:
            if abs(level - api.getnodevalue(tank, EN.EN_TANKLEVEL)) > _HAIR:
                api.setnodevalue(tank, EN.EN_TANKLEVEL, edge + inwards)
                api.setnodevalue(tank, limit, edge + inwards)
            return
    api.setnodevalue(tank, EN.EN_TANKLEVEL, level)
