"""Valves given as points: each goes to a link, and then to that link's nearer free end."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from pyasp.network.formats.text import listed
from pyasp.network.model import Id, Link, Network, Point, Valve
from pyasp.network.tables.snapping import Along, Snapper
from pyasp.network.tables.table import Table
from pyasp.network.tables.valve_columns import ValveColumns

_MOST_LISTED = 50
_TROUBLES = {
    "missed": "left out, with no pipe within {metres:g} m (--tolerance)",
    "tied": "equally near two pipes, and put on one of them; a column `link` settles it",
    "far": "put on the pipe that it names, although that is more than {metres:g} m away",
    "repeated": "left out, as a repeat of another point",
    "crowded": "left out, as both ends of the pipe have a valve already",
}


class PointValves:
    """Adds the valves of `points` to those `placed`. Both `points` and the links that some have `named` are by row."""

    def __init__(
        self, table: Table, points: Mapping[int, Point], named: Mapping[int, Link], network: Network
    ) -> None:
        self._table, self._metres = table, network.options.tolerance
        self._snapper = Snapper(table, points, network, (*network.links, *network.omitted_links))
        self._troubles: dict[str, list[int]] = defaultdict(list)
        if len(named) == len(points):
            self._snapper.check_overlap()
            near = {}
        else:
            near = self._snapper.all_nearest(self._metres)
        near = {row: _likeliest(links) for row, links in near.items()}
        near |= {row: [link] for row, link in named.items()}
        self._troubles["missed"] = [row for row in points if row not in near]
        self.links: dict[int, list[Link]] = near

    def place(self, columns: ValveColumns, placed: dict[tuple[Id, Id], Valve]) -> None:
        pairs = [(row, link) for row, links in self.links.items() for link in links]
        choices = defaultdict(list)
        for (row, link), along in zip(pairs, self._snapper.along(pairs), strict=True):
            choices[row].append((link, along))
        seen = set()
        # The point that is nearest to an end gets it, whatever the order of the rows. Doubtful ones come last.
        for row in sorted(choices, key=lambda row: (len(choices[row]), min(choices[row][0][1][:2]))):
            point, links = self._snapper.points[row], self.links[row]
            if (same := (columns.ids[row], point, links[0].id)) in seen:
                self._troubles["repeated"].append(row)
                continue
            seen.add(same)
            if len(links) > 1:
                self._troubles["tied"].append(row)
            if choices[row][0][1].off > self._metres:
                self._troubles["far"].append(row)
            self._put(columns.valve(row, "", "", point), row, _ends_by_distance(choices[row]), placed)

    def _put(
        self, valve: Valve, row: int, ends: list[tuple[Id, Id]], placed: dict[tuple[Id, Id], Valve]
    ) -> None:
        end = next((end for end in ends if end not in placed), None)
        if end is None:
            self._troubles["crowded"].append(row)
            end, rival = ends[0], placed[ends[0]]
            # Of two valves in a row, a closed one decides, and else one that works.
            placed[end] = replace(
                rival, closed=rival.closed or valve.closed, operable=rival.operable or valve.operable
            )
        else:
            placed[end] = replace(valve, link=end[0], node=end[1])

    def warnings(self, ids: list[str]) -> list[str]:
        return [
            f"{text.format(metres=self._metres)}: "
            + listed("point", [ids[row] or self._table.places[row] for row in sorted(rows)], _MOST_LISTED)
            for trouble, text in _TROUBLES.items()
            if (rows := self._troubles[trouble])
        ]


def _likeliest(links: list[Link]) -> list[Link]:
    """Of equally near links, a point means a valve of the model, or else a pipe."""
    return [link for link in links if link.isolates] or [link for link in links if link.is_pipe] or links


def _ends_by_distance(choices: list[tuple[Link, Along]]) -> list[tuple[Id, Id]]:
    ends = [(along.from_start, link.id, link.start) for link, along in choices]
    ends += [(along.from_end, link.id, link.end) for link, along in choices if not link.isolates]
    return [(link, node) for _, link, node in sorted(ends, key=lambda end: end[0])]
