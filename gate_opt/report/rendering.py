"""Fill a template. Values are escaped; our own styles and scripts are not."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gate_opt.files.addresses import Location
from gate_opt.report import headline
from gate_opt.report.output import written_whole


def _asset(name: str) -> Markup:
    """Return one of our style sheets or scripts, to be inlined so that pages work offline."""
    return Markup(files("gate_opt.report").joinpath("templates", name).read_text("utf-8"))


def _number(value: float | None, decimals: int = 0, unit: str = "") -> str:
    return "–" if value is None else f"{value:,.{decimals}f}{unit}"


@cache
def _environment() -> Environment:
    """Return the Jinja environment, with the filters that the templates use."""
    environment = Environment(
        loader=PackageLoader("gate_opt.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(asset=_asset, SYNTHETIC=headline.SYNTHETIC)
    environment.filters.update(
        number=_number,
        counted=headline.counted,
        duration=headline.duration,
        percent=headline.percent,
        placed_text=headline.placed_text,
        day_text=headline.day_text,
        airport_text=headline.airport_text,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def write_page(template: str, out: Location, **values: object) -> Location:
    """Fill the template with the values, write it to `out`, and return `out`."""
    text = _environment().get_template(template).render(values)
    with written_whole(out) as file:
        file.write_text(text, "utf-8")
    return out
