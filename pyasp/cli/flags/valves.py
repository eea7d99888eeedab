"""Arguments and flags of the valve commands."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pyasp.network import model
from pyasp.valves import options

Network = Annotated[
    str,
    Argument(
        metavar="NETWORK",
        help="An EPANET .inp, JSON or facts file, or a name such as town (shipped) or Net3 (wntr's).",
    ),
]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a .html, .json, .csv, .geojson, .gpkg, .png or .svg. Repeatable.",
    ),
]
Objective = Annotated[
    options.Objective, Option(help="Minimise the largest loss, or the mean by pipe length.")
]
ValvesPerPipe = Annotated[
    int | None,
    Option(min=1, max=2, metavar="1|2", help="Most valves on one pipe. Default: the file's, or 2."),
]
Existing = Annotated[
    Path | None,
    Option(
        metavar="LAYER", help="Today's valves, as a table, points or a result. The budget counts new ones."
    ),
]
Forbidden = Annotated[
    Path | None, Option(metavar="LAYER", help="A CSV of links or places that take no new valve.")
]
Cycles = Annotated[options.Cycles, Option(help="The cycles on which no valve may stand alone.")]


def files_read(network: model.Network, *layers: Path | None) -> list[Path | None]:
    """The inputs that no output may replace."""
    from pyasp.network.tables.gis import file_and_layer

    tables = [Path(table) for table in (network.options.customers, *layers) if table]
    return [network.path, *(file_and_layer(table)[0] for table in tables)]
