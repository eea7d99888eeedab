"""Which links a model keeps shut."""

from collections.abc import Iterator

from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.project import Project


def closed_for_good(project: Project) -> set[str]:
    api, opened = project.api, set(_opened_links(project.api))
    closed = {
        name
        for index, name in enumerate(project.link_ids, 1)
        if api.getlinkvalue(index, EN.EN_INITSTATUS) == EN.EN_CLOSED
        and api.getlinktype(index) == EN.EN_PIPE
        and index not in opened
    }
    # A control that EPANET refuses matters after all if it might open one of these.
    if doubtful := [fault for item, fault in project.draft.skipped_switches.items() if item in closed]:
        raise project.draft.refusal(doubtful)
    return closed


def _opened_links(api: EpanetAPI) -> Iterator[int]:
    for index in range(1, api.getcount(EN.EN_CONTROLCOUNT) + 1):
        _, link, setting, *_ = api.getcontrol(index)
        if setting > 0 and api.getcontrolenabled(index):
            yield link
    for index in range(1, api.getcount(EN.EN_RULECOUNT) + 1):
        _, thens, elses, _ = api.getrule(index)
        actions = [api.getthenaction(index, action + 1) for action in range(thens)]
        actions += [api.getelseaction(index, action + 1) for action in range(elses)]
        if api.getruleenabled(index):
            yield from (link for link, status, _ in actions if status == EN.EN_R_IS_OPEN)
