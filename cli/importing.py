"""`import`: what the service's import routes do, with no server."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cli.output import CommandError, finding_line, print_json, remark
from cli.reports import MethodologyKey


class _SeriesByDefault(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        named = not args or args[0] in (*self.commands, "--help")
        return super().parse_args(ctx, args if named else ["series", *args])


commands = typer.Typer(
    cls=_SeriesByDefault,
    no_args_is_help=True,
    help="Read CSV, TSV or xlsx into parts of a report. `import FILE` reads a series.",
)

File = Annotated[Path, typer.Argument(help="The file, or - for standard input.")]
Header = Annotated[str | None, typer.Option(metavar="HEADER")]
Unit = Annotated[str | None, typer.Option(help="Where the file gives none.")]
SheetName = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
DecimalMark = Annotated[str | None, typer.Option(metavar="point|comma")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd")]
Day = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Rows beyond are left out.")]
Encoding = Annotated[str | None, typer.Option(help="Such as cp850.")]


def _given(context: typer.Context) -> dict[str, Any]:
    """The flags carry the query options' names."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in context.params.items()
        if value and name not in ("file", "methodology")
    }


def _print(imported: Any) -> None:
    from domain.records.record import to_json

    for finding in imported["findings"]:
        remark(finding_line(finding))
    print_json(to_json(imported))


@commands.command()
def series(
    context: typer.Context,
    file: File,
    time: Header = None,
    hour: Header = None,
    feed: Header = None,
    feed_unit: Unit = None,
    hydrogen: Header = None,
    hydrogen_unit: Unit = None,
    fuel: Annotated[list[str] | None, typer.Option(metavar="NAME:HEADER")] = None,
    fuel_unit: Annotated[list[str] | None, typer.Option(metavar="NAME:UNIT")] = None,
    sheet: SheetName = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    start: Day = None,
    end: Day = None,
    encoding: Encoding = None,
) -> None:
    """Read meter readings by day or hour."""
    from api.readers.options import SeriesOptions, parse_options
    from api.readers.series import read_series
    from cli.report_files import read_input

    _print(read_series(read_input(file), parse_options(SeriesOptions, _given(context))))


@commands.command()
def samples(
    context: typer.Context,
    file: File,
    date: Header = None,
    value: Header = None,
    unit: Unit = None,
    weight: Header = None,
    composition: Annotated[bool, typer.Option("--composition", help="Not the results.")] = False,
    component: Annotated[list[str] | None, typer.Option(metavar="COMPONENT:HEADER")] = None,
    sheet: SheetName = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    start: Day = None,
    end: Day = None,
    encoding: Encoding = None,
) -> None:
    """Read laboratory results or gas compositions."""
    from api.readers.options import SampleOptions, parse_options
    from api.readers.samples import read_samples
    from cli.report_files import read_input

    _print(read_samples(read_input(file), parse_options(SampleOptions, _given(context))))


@commands.command()
def workbook(
    context: typer.Context,
    methodology: MethodologyKey,
    file: File,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="NAME:UNIT", help="Such as feed:t or gas:Nm3.")
    ] = None,
    sheet: SheetName = None,
    decimal_mark: DecimalMark = None,
) -> None:
    """Read a methodology's official monitoring workbook."""
    from api.readers.forms import options_model, read_form
    from api.readers.options import parse_options
    from cli.report_files import methodology_named, read_input

    form, options = methodology_named(methodology).form, _given(context)
    if form is None:
        raise CommandError(f"{methodology} has no official workbook")
    for pair in options.pop("unit", ()):
        name, _, written = pair.partition(":")
        options[f"{name}_unit"] = written
    _print(read_form(read_input(file), form, parse_options(options_model(form), options)))
