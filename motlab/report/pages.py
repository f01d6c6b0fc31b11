"""Self-contained HTML pages. Every value is escaped, so users' text stays text."""

import base64
from functools import cache
from pathlib import Path

import jinja2


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template_name: str, /, **values: object) -> str:
    """Fill a template of motlab/report/templates. Most extend base.html."""
    page = _environment().get_template(template_name).render(values)
    # A file name that is not valid Unicode must not stop the page from being saved.
    return page.encode(errors="backslashreplace").decode()


def data_url(content: bytes, media_type: str) -> str:
    """A picture as the `src` of an image inside the page."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
