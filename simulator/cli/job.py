"""What every study's command does around its one call: read the scenario, then save, draw and print the result."""

from __future__ import annotations

import functools
import json
import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simulator.errors import InputError, quoted

if TYPE_CHECKING:
    from simulator.api import Result, Scenario

VERDICT = click.Choice(
    ["returns", "settles", "jumps", "follows", "oscillates", "completes", "undecided", "failed", "runaway"],
    case_sensitive=False,
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object in SI, and draw no figure.")
engine_option = click.option(
    "--engine",
    type=click.Choice(["compiled", "scipy"], case_sensitive=False),
    help="scipy is the slow reference.  [default: compiled]",
)


def pairs(option: str, texts: Iterable[str], example: str) -> dict[str, str]:
    """NAME=VALUE arguments. Only --set may name one thing twice, and then the last counts."""
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InputError(f"{quoted(text)} is not NAME=VALUE", f'Write it like {option} "{example}".', option)
        if found.pop(name, None) is not None and option != "--set":
            raise InputError(f"{name} is given twice", "Keep one.", option)
        found[name] = value
    return found


def vary_option(metavar: str, words: str) -> Callable[[Any], Any]:
    def read(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
        return pairs("--vary", texts, metavar)

    return click.option("--vary", multiple=True, required=True, metavar=metavar, callback=read, help=words)


def _value(text: str) -> Any:
    """As TOML would read it, or else as text. Nothing at all removes the key."""
    if re.match(r"""[\[{"']|(true|false|[-+]?[\d.]+([eE][-+]?\d+)?)$""", text) and "\n" not in text:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            pass
    return text or None


def changes(settings: Iterable[str]) -> dict[str, Any]:
    return {path: _value(text) for path, text in pairs("--set", settings, "cooling.temperature=305 K").items()}


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    output: Path
    as_json: bool
    # The one asked for, or else the one that made a stored result.
    engine: str

    def deliver(self, result: Result, saved: bool = False, also: Iterable[Path] = ()) -> None:
        if not saved:
            result.save(self.output)
        stem = self.output.stem if self.output.suffix in (".h5", ".hdf5", ".nc") else self.output.name
        figure = self.output.with_name(f"{stem}.png")
        try:
            if not self.as_json:
                result.plot(figure)
        finally:  # A figure that cannot be written must not hide the verdict.
            present(result, self.as_json)
        if not self.as_json:
            click.echo(f"\nWrote {', '.join(map(str, [self.output, *also]))} and {figure}")


def present(result: Result, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(result.summary))
        return
    from simulator.api.result import record_of
    from simulator.views import terminal
    from simulator.views.summaries import summary_of

    terminal.show(summary_of(record_of(result)))


def _start(
    kind: str,
    file: Path,
    settings: Iterable[str],
    output: Path | None,
    as_json: bool,
    point: str | None,
    engine: str | None,
) -> Job:
    from simulator.api import load, read
    from simulator.api.result import record_of
    from simulator.store.hdf5 import check_target, is_hdf5

    if point is None:
        scenario = load(file, changes(settings))
    elif re.fullmatch(r"\d{1,12}( ?, ?\d{1,12})*", point):
        scenario = read(file).scenario_at(*map(int, point.split(","))).with_values(changes(settings))
    else:
        raise InputError(
            f"{quoted(point)} is not a point", "Give its place on each axis, from 0, as in 3,12.", "--point"
        )
    if output is None:
        name = file.stem.partition(".")[0] if is_hdf5(file) else file.stem
        suffix = ".h5" if kind == "run" else f".{kind}.h5"
        output = Path("results", name + suffix)
        if output.resolve() == file.resolve():
            output = Path("results", f"{name}.again{suffix}")
    check_target(output, kind)
    stored = record_of(read(file)).about["solver"].get("engine") if is_hdf5(file) else None
    return Job(scenario, output, as_json, engine or stored or "compiled")


def study(function: Callable[..., None]) -> click.Command:
    """Make a command of a function that takes a Job and its own options."""

    @functools.wraps(function)
    def command(file: Path, settings: tuple[str, ...], output: Path | None, as_json: bool, **options: Any) -> None:
        point, engine = options.pop("point", None), options.pop("engine", None)
        function(_start(function.__name__, file, settings, output, as_json, point, engine), **options)

    decorators = [
        json_option,
        click.option(
            "-o", "--output", type=Path, metavar="FILE", help="The HDF5 file to write.  [default: under results/]"
        ),
        click.option(
            "--set",
            "settings",
            multiple=True,
            metavar="PATH=VALUE",
            help="Change a value; an empty one removes the key.",
        ),
        click.argument("file", type=Path),
    ]
    return click.command()(functools.reduce(lambda f, decorate: decorate(f), decorators, command))
