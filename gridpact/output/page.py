"""A result as one HTML page that needs no network, or as a fragment for a notebook."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from gridpact import __version__
from gridpact.output.elements import Chart, Choice, Element, Fold

_TITLE_START = "<title>gridpact · ".encode()
_HEAD_BYTES = 1000  # The title comes within about 400.


@cache
def _templates() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gridpact.output"), autoescape=True, trim_blocks=True
    )
    environment.filters["kind"] = lambda element: type(element).__name__
    return environment


def charts_in(elements: Sequence[Element]) -> Iterator[Chart]:
    """Every chart, folded or not."""
    for element in elements:
        if isinstance(element, Chart):
            yield element
        elif isinstance(element, Choice):
            yield from element.charts
        elif isinstance(element, Fold):
            yield from charts_in(element.elements)


def to_page(title: str, elements: Sequence[Element]) -> bytes:
    """The whole page, with plotly inside it if it has a chart."""
    from plotly.offline import get_plotlyjs

    script = get_plotlyjs() if any(charts_in(elements)) else ""
    return render("page.html", title=title, elements=elements, plotly=script)


def is_page(path: Path) -> bool:
    """Whether a file is a page as written here, going by its title."""
    try:
        with path.open("rb") as file:
            return _TITLE_START in file.read(_HEAD_BYTES)
    except OSError:
        return False


def render(template: str, **values: Any) -> bytes:
    """A template filled in, with all text escaped."""
    return _templates().get_template(template).render(**values, version=__version__).encode(errors="replace")


def to_fragment(elements: Sequence[Element]) -> str:
    """Paragraphs and tables, to be styled by the notebook."""
    return str(_templates().get_template("elements.html").module.show(elements))
