"""Self-contained HTML pages, from the files in `templates/`."""

from pathlib import Path

import jinja2

from pyasp.report.text import counted, figure, listing, percent


def render_page(template: str, **context: object) -> str:
    """Fill a template that extends `base.html`. Every value is escaped; scripts get theirs by `|tojson`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(counted=counted, figure=figure, listing=listing, percent=percent)
    return environment.get_template(template).render(context)
