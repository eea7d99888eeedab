"""Where the teams go: the shortest ways along the links, whatever their direction or status."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pyasp.errors import InputError
from pyasp.hydraulics.project import Project, open_project
from pyasp.response.planning.schedule import Crews
from pyasp.response.scenario.checks import MAX_TRIP_MIN
from pyasp.response.scenario.model import Device, Scenario


class Roads:
    """Nodes and links count from 0 here."""

    def __init__(self, project: Project) -> None:
        self.node_ids = project.node_ids
        self.node_index = {name: index for index, name in enumerate(project.node_ids)}
        self.link_index = {name: index for index, name in enumerate(project.link_ids)}
        self.pumps = {link for link in project.link_ids if project.link_kind(link) == "pump"}
        ends_of = [self.node_index[node] for link in project.link_ids for node in project.ends(link)]
        self.ends = np.array(ends_of).reshape(-1, 2)
        metres = np.array([project.length(link) for link in project.link_ids])
        # Of parallel links, the shortest is the last to be written.
        shortest = {
            (min(self.ends[link]), max(self.ends[link])): metres[link] for link in np.argsort(-metres)
        }
        starts, ends = np.array(list(shortest), dtype=np.int32).reshape(-1, 2).T.copy()
        self._graph = csr_array((list(shortest.values()), (starts, ends)), shape=(len(self.node_ids),) * 2)

    def stand(self, device: Device) -> int:
        """The node at which a device is operated."""
        if (node := device.hydrant or device.at) is not None:
            return self.node_index[node]
        return int(self.ends[self.link_index[device.place], 0])

    def metres_from(self, node: int) -> np.ndarray:
        return dijkstra(self._graph, directed=False, indices=node)

    def nearest_of(self, nodes: np.ndarray) -> np.ndarray:
        """For each node, the nearest of these; itself if no link leads to one."""
        nearest = dijkstra(self._graph, False, nodes, return_predecessors=True, min_only=True)[2]
        return np.where(nearest < 0, np.arange(len(nearest)), nearest)

    def way(self, start: int, end: int) -> list[int]:
        """The nodes passed, both ends included."""
        _, toward_end = dijkstra(self._graph, directed=False, indices=end, return_predecessors=True)
        nodes = [start]
        while nodes[-1] != end:
            nodes.append(int(toward_end[nodes[-1]]) if toward_end[nodes[-1]] >= 0 else end)
        return nodes


def roads_of(scenario: Scenario) -> Roads:
    with open_project(scenario.network) as project:
        return Roads(project)


def driving_minutes(metres: np.ndarray, scenario: Scenario) -> np.ndarray:
    assert scenario.speed_kmh
    return metres * 60 / (1000 * scenario.speed_kmh)


def trip(driving: float, scenario: Scenario) -> int:
    """Whole minutes, rounded up, with the time to operate the device. Lengths pass through feet, hence the slack."""
    return math.ceil(driving - 1e-9) + scenario.operate_min


def crews_of(scenario: Scenario) -> Crews:
    devices, roads = scenario.devices, roads_of(scenario)
    driving: Sequence[Sequence[float]]
    if scenario.travel_min is not None:
        driving = [row[1:] for row in (*scenario.travel_min[1:], scenario.travel_min[0])]
    else:
        stands = [roads.stand(device) for device in devices]
        places = [*stands, roads.node_index[str(scenario.depot)]]
        driving = [driving_minutes(roads.metres_from(place)[stands], scenario).tolist() for place in places]
        for device, minutes in zip(devices, driving[-1], strict=True):
            where = f"{scenario.where}: device {device.id!r}"
            if minutes == math.inf:
                raise InputError(f"{where}: no links lead there from the depot; give a travel_min matrix")
            if minutes > MAX_TRIP_MIN:
                raise InputError(f"{where}: {minutes:,.0f} min from the depot; the limit is {MAX_TRIP_MIN:,}")
    return Crews(
        devices=tuple(device.id for device in devices),
        travel=tuple(tuple(trip(minutes, scenario) for minutes in row) for row in driving),
        teams=scenario.teams,
        max_pause=scenario.max_pause_min,
        kinds=tuple(_kind(device, roads) for device in devices),
    )


def _kind(device: Device, roads: Roads) -> str:
    if device.close is None:
        return "hydrant" if device.open is None else "opens"
    return "pump" if device.close in roads.pumps else "valve"
