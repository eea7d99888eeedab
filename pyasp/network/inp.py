"""A hydraulic model as the text of an EPANET input file."""

import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pyasp.errors import InputError
from pyasp.network import limits
from pyasp.network.checks import well_formed
from pyasp.network.model import Link, Network, Node

NODE_SECTIONS = ("[JUNCTIONS]", "[RESERVOIRS]", "[TANKS]")
LINK_SECTIONS = ("[PIPES]", "[PUMPS]", "[VALVES]")

# EPANET parts items at spaces and tabs only, and double quotes hold an item together.
_ITEM = re.compile(r'"([^"]*)"?|([^ \t]+)')
_HEADING = re.compile(r"\[[^\]]*\]?")
_SECTION_START = re.compile(r"\n[ \t]*(\[[^\]\s]*\]?)")
_DATA_LINE = re.compile(r"\n[ \t]*[^\s;]")
_WNTR_LINK = ("name", "start_node_name", "end_node_name")


class Line(NamedTuple):
    """A line with data, split as EPANET splits it. A heading belongs to the section that it opens."""

    number: int
    section: str
    items: list[str]

    @property
    def is_heading(self) -> bool:
        return self.items[0].startswith("[")

    @property
    def defines_id(self) -> bool:
        return self.section in NODE_SECTIONS + LINK_SECTIONS and not self.is_heading


@dataclass(frozen=True)
class Inp:
    """`text` has `\\n` line ends. A copy saved in `codec` keeps its ids within EPANET's 31 bytes."""

    name: str
    text: str
    path: Path | None = None
    codec: str = "utf-8"
    warnings: tuple[str, ...] = ()
    # The text was written by wntr, so the user has no file with these line numbers.
    converted: bool = False

    def __post_init__(self) -> None:
        """Count lines by section without splitting them, so that a file past the limits is refused at once."""
        counts: Counter[str] = Counter()
        parts = _SECTION_START.split("\n" + self.text)
        for heading, body in zip(map(str.upper, parts[1::2]), parts[2::2], strict=True):
            if heading == "[END]":
                break
            if heading in NODE_SECTIONS + LINK_SECTIONS:
                counts["nodes" if heading in NODE_SECTIONS else "links"] += len(_DATA_LINE.findall(body))
        limits.check_size(self.where, counts["nodes"], counts["links"])

    @property
    def where(self) -> str:
        return str(self.path or self.name)

    def lines(self) -> Iterator[Line]:
        """The lines from the first heading up to `[END]`, without comments."""
        section = ""
        for number, line in enumerate(self.text.split("\n"), 1):
            data = line.partition(";")[0]
            if data.isascii() and '"' not in data:
                items = data.split()
            else:
                items = [quoted or bare for quoted, bare in _ITEM.findall(data.strip())]
            if not items:
                continue
            if heading := _HEADING.match(items[0]):
                section = heading[0].upper()
                if section == "[END]":
                    return
            if section:
                yield Line(number, section, items)


def inp_of_model(model: Any, origin: Path | None = None) -> Inp:
    """The text that wntr writes for a `WaterNetworkModel`, which is left unchanged."""
    if not hasattr(model, "junction_name_list"):
        raise InputError(f"expected a path, a name, a Network or a wntr model, not {type(model).__name__}")
    from wntr.epanet import InpFile

    name = Path(str(origin or model.name or "wntr model")).stem
    with tempfile.TemporaryDirectory(prefix="asphydro-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder) / "model.inp"
        try:
            InpFile().write(str(path), model, force_coordinates=True)
        except Exception as error:  # wntr has no error type of its own for a model that is incomplete
            raise InputError(
                f"{origin or name}: wntr cannot write this model for EPANET: {error!r}"
            ) from None
        text = path.read_text("utf-8")
    # wntr rounds multipliers to six decimals.
    patterns = "".join(
        f"{label} {float(multiplier)!r}\n"
        for label, pattern in model.patterns()
        for multiplier in (pattern.multipliers if len(pattern.multipliers) else [1])
    )
    text = re.sub(r"(?ms)^\[PATTERNS\]\n.*?(?=^\[)", lambda _: f"[PATTERNS]\n{patterns}\n", text, count=1)
    return Inp(name, text, origin, converted=True)


def inp_of_wntr_json(document: dict[str, Any], path: Path) -> Inp:
    try:
        nodes = tuple(Node(node["name"]) for node in document["nodes"])
        links = tuple(Link(*map(link.__getitem__, _WNTR_LINK)) for link in document["links"])
    except KeyError as error:
        raise InputError(f"{path}: a wntr model lacks the key {error}") from None
    except (TypeError, AttributeError):
        raise InputError(
            f"{path}: the 'nodes' and 'links' of a wntr model must be lists of objects"
        ) from None
    # wntr would silently keep the last of two links with one name.
    well_formed(Network(path.stem, nodes, links, path=path))
    from wntr.network import from_dict

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = from_dict(document)
        except Exception as error:  # wntr does not check its JSON, so any error can come out
            raise InputError(f"{path}: wntr cannot read this model: {error!r}") from None
    return inp_of_model(model, path)
