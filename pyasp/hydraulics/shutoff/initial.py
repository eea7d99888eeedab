"""Making a snapshot the model's initial state."""

from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.project import Project
from pyasp.hydraulics.snapshot import Snapshot

# A tank this near to a limit, in the project's unit, has reached it.
_HAIR = 1e-7


def make_initial(project: Project, moment: Snapshot) -> None:
    """Let every later run begin with the tanks and links of this moment."""
    for tank, level in moment.levels.items():
        _set_level(project, tank, level)
    put = project.api.setlinkvalue
    for link, switch in moment.switches.items():
        if switch.kind == "pump":
            put(link, EN.EN_INITSETTING, switch.setting * (not switch.closed))
        if switch.kind == "pump" or not switch.has_setting:
            put(link, EN.EN_INITSTATUS, not switch.closed)
        else:
            put(link, EN.EN_INITSETTING, switch.setting)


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
