"""How high water stands, or must rise, at a model's nodes."""

from dataclasses import dataclass, field

from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.project import Project

# Less than this above its lowest level, a tank holds nothing.
_EMPTY_METRES = 1e-3


@dataclass(frozen=True)
class Levels:
    """In metres above the datum. Water enters a node above `lowest`, and leaves a tank or reservoir at up to `highest`.

    The tanks in `empty` start at their lowest level.
    """

    lowest: dict[str, float] = field(default_factory=dict)
    highest: dict[str, float] = field(default_factory=dict)
    empty: set[str] = field(default_factory=set)


def multipliers(project: Project, pattern: int) -> list[float]:
    """Those of the pattern with this index. Index 0 stands for no pattern."""
    periods = range(1, project.api.getpatternlen(pattern) + 1) if pattern else ()
    return [project.api.getpatternvalue(pattern, period) for period in periods] or [1.0]


def node_levels(project: Project) -> Levels:
    api, metres, levels = project.api, project.metres, Levels()
    for name, index in project.node_index.items():
        kind, ground = project.node_kind(name), project.elevation(name) * metres
        if kind == "junction":
            levels.lowest[name] = ground
            continue
        keys = (EN.EN_MINLEVEL, EN.EN_TANKLEVEL, EN.EN_MAXLEVEL)
        low, start, high = (ground + api.getnodevalue(index, key) * metres for key in keys)
        if kind == "reservoir":
            factors = multipliers(project, int(api.getnodevalue(index, EN.EN_PATTERN)))
            heads = [start * factor for factor in factors]
            low, high = min(heads), max(heads)
        elif start < low + _EMPTY_METRES:
            levels.empty.add(name)
        levels.lowest[name], levels.highest[name] = low, high
    return levels
