"""Pictures with matplotlib, without pyplot: no window, no global state, and no formulas read into ids."""

import contextlib
import io
import warnings
from collections.abc import Iterator

import matplotlib.style
from matplotlib.figure import Figure

_STYLE = {
    "text.parse_math": False,
    "svg.hashsalt": "asphydro",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#dde3e9",
    "legend.frameon": False,
}


@contextlib.contextmanager
def figure_style() -> Iterator[None]:
    """Build and save a figure inside this block."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def image_bytes(figure: Figure, extension: str) -> bytes:
    """The figure as `.png` or `.svg`. The same figure gives the same bytes."""
    out = io.BytesIO()
    figure.savefig(out, format=extension[1:], dpi=160, metadata={"Date": None})
    return out.getvalue()
