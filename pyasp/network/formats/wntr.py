"""wntr's models and their JSON, as the text of an EPANET input file."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

from pyasp.errors import InputError
from pyasp.hydraulics.inp import Inp
from pyasp.network.checks import well_formed
from pyasp.network.model import Link, Network, Node

_WNTR_LINK = ("name", "start_node_name", "end_node_name")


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
