"""Customers: each at a node, on a pipe, or at a point beside one."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from unicodedata import normalize

from pyasp import limits
from pyasp.errors import InputError
from pyasp.files import INSTANCES
from pyasp.network.formats.sheet import Schema, plain_numbers, word
from pyasp.network.formats.text import listed, shown
from pyasp.network.model import Customer, Link, Network, Node
from pyasp.network.tables.elements import Named
from pyasp.network.tables.table import LINK_COLUMN, NODE_COLUMN, POINT, POINT_COLUMNS, Table, read_table

_OWN_COLUMNS = {
    "id": (
        "customerid",
        "id",
        "custid",
        "customer",
        "account",
        "accountno",
        "accountnumber",
        "meter",
        "name",
        "feature",
    ),
    "class": (
        *("class", "customerclass", "customercl", "customerc", "custclass", "category"),
        *("type", "customertype", "customerty", "customert", "custtype", "use"),
    ),
    "count": (
        *("count", "customercount", "customerco", "custcount", "customers", "ncustomers", "numcustomers"),
        *("numberofcustomers", "connections", "households", "dwellings", "units", "quantity"),
    ),
}
_LOOKS_LIKE = {
    "class": re.compile(r"class|categ|type|kind|tariff"),
    "count": re.compile(r"(?<!ac)count(?!r?y)|customer(s|\d+$)|popul|people|person|resident|inhabit|qty"),
}
_SCHEMA = Schema(
    "customer", LINK_COLUMN | NODE_COLUMN | POINT_COLUMNS | _OWN_COLUMNS, (("node",), ("link",), *POINT)
)
# A thousand in one country, and 1 in another.
_GROUPED = re.compile(r"\s*[1-9]\d{0,2}[.,]\d{3}\s*")
_TOTALS = ("total", "grandtotal", "sum")
_MOST_LISTED = 20


def read_customers(
    source: str | os.PathLike[str], network: Network
) -> tuple[tuple[Customer, ...], list[str]]:
    """The customers of a file, or of the shipped network of that name, and warnings."""
    shipped = INSTANCES / f"{Path(source).name.lower()}-customers.csv"
    by_name = not os.path.isfile(source) and Path(source).name == str(source) and os.path.isfile(shipped)
    return read_table(shipped if by_name else source, _SCHEMA, lambda table: _customers(table, network))


def _customers(table: Table, network: Network) -> tuple[tuple[Customer, ...], list[str]]:
    ids, classes = table.labels("id"), _in_one_spelling(table.labels("class"))
    # A spreadsheet's last row may add up the others.
    rows = range(len(ids) - bool(ids and word(ids[-1]) in _TOTALS))
    homes = _homes(table, rows, network)
    if not homes:
        raise InputError(f"{table.where}: there is no customer with a node, a pipe or a point")
    names, counts = (
        [name or place for name, place in zip(ids, table.places, strict=True)],
        _counts(table, homes),
    )
    customers, dry = [], []
    for row, home in sorted(homes.items()):
        if isinstance(home, Node):
            customer = Customer(names[row], home.id, None, classes[row], counts[row])
        elif home.isolates:  # a valve has no length to live along
            customer = Customer(names[row], home.start, None, classes[row], counts[row])
        else:
            customer = Customer(names[row], None, home.id, classes[row], counts[row])
        customers.append(customer)
        if not _has_water(network, home):
            dry.append(names[row])
    located = table.points(row for row in rows if row not in homes)
    lost = [
        row for row, name in enumerate(ids) if row not in homes and (name or table.shapes or classes[row])
    ]
    metres = network.options.customer_tolerance
    troubles = {
        f"left out, with no pipe within {metres:g} m (--customer-tolerance)": [names[row] for row in located],
        "left out, with no node, pipe or point": [names[row] for row in lost if row not in located],
        "on what is shut or left out of the network": dry,
        "each row counts, although the id is repeated": [
            n for n, times in Counter(ids).items() if n and times > 1
        ],
    }
    warnings = table.doubts(ids + classes)
    warnings += [
        f"column {shown(title)} is not read; if it is meant to be, name it {name}"
        for name, looks_like in _LOOKS_LIKE.items()
        for index, title in enumerate(table.header)
        if name not in table.columns
        and index not in table.columns.values()
        and looks_like.search(word(title))
    ]
    warnings += [
        f"{text}: {listed('customer', found, _MOST_LISTED)}" for text, found in troubles.items() if found
    ]
    return tuple(customers), [f"{table.where}: {warning}" for warning in warnings]


def _in_one_spelling(classes: list[str]) -> list[str]:
    """`Home` and `HOME` are one class, spelt as it first appears."""
    first: dict[str, str] = {}
    spelt = {
        name: first.setdefault(normalize("NFC", name).casefold(), name) for name in dict.fromkeys(classes)
    }
    return [spelt[name] for name in classes]


def _has_water(network: Network, home: Node | Link) -> bool:
    if isinstance(home, Node):
        return str(home.id) in network.node_index and home.id not in network.dead_nodes
    return str(home.id) in network.link_index and home.id not in network.dead_links


def _homes(table: Table, rows: range, network: Network) -> dict[int, Node | Link]:
    """By row. A node comes before a pipe, and both before a point."""
    nodes = Named(table, "node", (*network.nodes, *network.omitted_nodes))
    links = Named(table, "link", (*network.links, *network.omitted_links))
    homes: dict[int, Node | Link] = {}
    for row in rows:
        if not nodes.blank(row):
            homes[row] = nodes.one(row)
        elif not links.blank(row):
            homes[row] = links.one(row)
    if points := table.points(row for row in rows if row not in homes):
        from pyasp.network.tables.snapping import Snapper

        pipes = [
            link for link in (*network.links, *network.omitted_links) if link.is_pipe and not link.closed
        ]
        homes |= Snapper(table, points, network, pipes).nearest(network.options.customer_tolerance)
    return homes


def _counts(table: Table, rows: Mapping[int, object]) -> dict[int, float]:
    cells = table.cells("count")
    given = [row for row in rows if cells[row].strip()]
    counts = dict.fromkeys(rows, 1.0)
    for row, count in zip(given, plain_numbers([cells[row] for row in given]), strict=True):
        if (
            count is None
            or not 0 <= count <= limits.MAX_NUMBER
            or (table.sheet and _GROUPED.fullmatch(cells[row]))
        ):
            raise table.fault(
                row, f"count must be a plain number from 0, such as 1200, not {shown(cells[row])}"
            )
        counts[row] = count
    return counts
