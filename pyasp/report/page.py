"""Self-contained HTML pages, from the files in `templates/`."""

from pathlib import Path

import jinja2

from pyasp.report.text import counted, figure, listing, percent


def render_page(kind: str, **context: object) -> str:
    """Fill the page of `valves`, `response` or `campaign`. Values are escaped; scripts get theirs by `|tojson`."""
    here = Path(__file__).parent
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([here / kind / "templates", here / "templates"]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(counted=counted, figure=figure, listing=listing, percent=percent)
    return environment.get_template(f"{kind}.html").render(context)
