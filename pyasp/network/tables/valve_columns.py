"""What a layer says of each valve beside its place: its id, whether it is closed, and whether it can be operated."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from pyasp.network.formats.sheet import word
from pyasp.network.formats.text import listed, shown
from pyasp.network.model import Id, Point, Valve
from pyasp.network.tables.table import Table


def _meaning(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split(), True) | dict.fromkeys(false.split(), False)


def _opposite(meaning: Mapping[str, bool]) -> dict[str, bool]:
    return {text: not value for text, value in meaning.items()}


_YES = _meaning(
    "true t yes y x 1 -1 wahr ja vrai oui vero si sí sì verdadero",
    "false f no n 0 falsch nein faux non falso",
)
_SHUT = _meaning(
    "closed close shut c cl off nc normallyclosed fullyclosed "
    "geschlossen zu fermé fermée chiusa chiuso cerrada cerrado",
    "open opened o op on normallyopen fullyopen throttled partiallyopen partlyopen "
    "offen auf ouvert ouverte aperta aperto abierta abierto",
)
_WORKS = _meaning(
    "operable operational ok good working inservice",
    "inoperable notoperable nonoperable nonoperational inoperative stuck broken seized failed defective notworking "
    "outofservice",
)
# NO stands for normally open, and the numbers are EPANET's.
_STATUS = _SHUT | _meaning("0 stuckclosed", "1 no stuckopen")
_STATUS_TITLES = (
    *(
        "status",
        "valvestatus",
        "state",
        "valvestate",
        "position",
        "valveposition",
        "openclosed",
        "operatingstatus",
    ),
    *("currentstatus", "currentposition", "presentstatus", "normalstatus", "normalposition", "normalstate"),
    *("curstatus", "currstatus", "opstatus", "initialstatus", "initstatus"),
)
# By column, the meaning of its cells. The first column that is understood decides.
_CLOSED_COLUMNS = {
    **dict.fromkeys(_STATUS_TITLES, _STATUS),
    **dict.fromkeys(("closed", "isclosed", "normallyclosed"), _SHUT | _YES),
    **dict.fromkeys(("open", "isopen", "curropen", "currentlyopen", "normallyopen"), _SHUT | _opposite(_YES)),
}
_STUCK_COLUMNS = {
    **dict.fromkeys(
        ("operable", "isoperable", "operability", "operational", "working"), _opposite(_YES | _WORKS)
    ),
    **dict.fromkeys(("inoperable", "stuck", "broken"), _YES | _opposite(_WORKS)),
    **dict.fromkeys(
        ("status", "valvestatus", "condition"), _opposite(_WORKS) | _meaning("stuckclosed stuckopen", "")
    ),
}
_LOOKS_LIKE_STATE = re.compile(r"statu|stat[eo]?$|opera[bt](?!or)|clos|open|posit|stuck")
_LOOKS_LIKE_ID = re.compile(r"(asset|valve|facil|gis|equip).*(id|no|nr|num|number|code|ref|tag)$")

ID_COLUMN = {
    "id": (
        *("assetid", "valveid", "facilityid", "id", "asset", "valve", "assetno", "assetnumber", "valveno"),
        *("valvenumber", "name", "label", "gisid", "feature"),
    )
}


@dataclass(frozen=True)
class ValveColumns:
    """Each list is by row."""

    ids: list[str]
    closed: list[bool]
    stuck: list[bool]
    existing: list[bool]
    assumed: list[bool]
    warnings: list[str]

    def valve(self, row: int, link: Id, node: Id, position: Point | None = None) -> Valve:
        return Valve(
            link,
            node,
            self.existing[row],
            id=self.ids[row] or None,
            closed=self.closed[row],
            operable=not self.stuck[row],
            assumed=self.assumed[row],
            position=position,
        )


def valve_columns(table: Table) -> ValveColumns:
    closed, stuck = _known(table, _CLOSED_COLUMNS), _known(table, _STUCK_COLUMNS)
    ids = table.labels("id")
    warnings = table.doubts(ids)
    for index, title in enumerate(table.header):
        meanings = [each[index] for each in (closed, stuck) if index in each]
        if meanings:
            warnings += _cell_warnings(table, index, meanings)
        elif index not in table.columns.values() and (
            _LOOKS_LIKE_STATE.search(word(title)) or (not any(ids) and _LOOKS_LIKE_ID.search(word(title)))
        ):
            warnings.append(
                f"column {shown(title)} is not read; if it is meant to be, name it id, status or operable"
            )
    marks = ([_YES.get(_key(cell), False) for cell in table.cells(name)] for name in ("existing", "assumed"))
    return ValveColumns(ids, _flags(table, closed), _flags(table, stuck), next(marks), next(marks), warnings)


def _key(cell: str) -> str:
    number = re.fullmatch(r"\s*(-?[01])([.,]0*)?\s*", cell) if cell else None
    return number[1] if number else cell and word(cell)


def _known(table: Table, columns: Mapping[str, Mapping[str, bool]]) -> dict[int, Mapping[str, bool]]:
    """The meaning of the table's columns among these, by position. A shapefile cuts a title at ten letters."""
    titles = [(word(title), len(str(title)) == 10) for title in table.header]
    found: dict[int, Mapping[str, bool]] = {}
    for name, meaning in columns.items():
        for index, (title, cut_short) in enumerate(titles):
            if name == title or (cut_short and len(title) > 7 and name.startswith(title)):
                found.setdefault(index, meaning)
    return found


def _flags(table: Table, meanings: Mapping[int, Mapping[str, bool]]) -> list[bool]:
    flags = [False] * len(table.rows)
    for index, meaning in reversed(list(meanings.items())):
        flags = [meaning.get(_key(cell), flag) for cell, flag in zip(table.cells(index), flags, strict=True)]
    return flags


def _cell_warnings(table: Table, index: int, meanings: list[Mapping[str, bool]]) -> list[str]:
    title, cells = shown(table.header[index]), dict.fromkeys(cell.strip() for cell in table.cells(index))
    unknown = [cell for cell in cells if cell and not any(_key(cell) in meaning for meaning in meanings)]
    warnings = []
    if unknown:
        warnings.append(
            f"column {title}: not understood, and so read as open and operable: {listed('value', unknown)}; "
            "a status is open or closed, and operable is yes or no"
        )
    if meanings[0] is _STATUS and {"0", "1"} & set(map(_key, cells)):
        warnings.append(f"column {title}: 0 is read as closed and 1 as open, as in EPANET")
    return warnings
