"""The command `import`, which does what the service's import routes do, with no server."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

from cli.output import CommandError, finding_line, print_json, remark
from cli.reports import MethodologyKey

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo


class _SeriesByDefault(TyperGroup):
    """Takes `import FILE` for `import series FILE`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and args[0] not in (*self.commands, "--help"):
            args = ["series", *args]
        return super().parse_args(ctx, args)


class _Import(TyperCommand):
    """A command with a flag for each option of its kind of file. The options' model is loaded only
    when this command is used, so that `tonnebook --help` stays quick."""

    _has_flags = False

    def get_params(self, ctx: Any) -> list[Any]:
        from api.readers.kinds import KINDS

        if not self._has_flags:
            flags = _flags(KINDS[self.name or ""].options.model_fields)
            others = [parameter for parameter in self.params if parameter.name not in flags]
            self.params = [*others, *flags.values()]
            self._has_flags = True
        return super().get_params(ctx)

    def invoke(self, ctx: Any) -> Any:
        ctx.meta["options"] = _given(ctx)
        ctx.params = {"file": ctx.params["file"]}
        return super().invoke(ctx)


def _flags(options: Mapping[str, "FieldInfo"]) -> dict[str | None, Any]:
    """Returns a flag for each option. Its value stays text, for the model to judge as on a route.
    Typer makes flags only from a function's signature, so an empty function is given one."""

    def flag(name: str, option: "FieldInfo") -> inspect.Parameter:
        is_switch = option.annotation is bool
        kind: object = bool if is_switch else str | None
        words = f"{option.description}."
        if get_origin(option.annotation) is list:
            kind, words = list[str] | None, f"{option.description}; may be repeated."
        declared = typer.Option(f"--{name.replace('_', '-')}", help=words, metavar="TEXT")
        return inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if is_switch else None,
            annotation=Annotated[kind, declared],
        )

    def holder() -> None: ...

    parameters = [flag(name, option) for name, option in options.items()]
    vars(holder)["__signature__"] = inspect.Signature(parameters)
    holder.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app = typer.Typer(add_completion=False)
    app.command()(holder)
    return {made.name: made for made in typer.main.get_command(app).params}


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
    """Returns the flags that were given, under the names of the routes' options."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in context.params.items()
        if value and name not in ("file", "methodology")
    }


def _print(imported: Mapping[str, Any]) -> None:
    from domain.records.record import to_json

    for finding in imported["findings"]:
        remark(finding_line(finding))
    print_json(to_json(imported))


def _import(context: typer.Context, kind: str, file: Path) -> None:
    from api.readers.kinds import KINDS
    from api.readers.options import parse_options
    from cli.report_files import read_input

    options = parse_options(KINDS[kind].options, context.meta.get("options") or _given(context))
    _print(KINDS[kind].read(read_input(file), options))


# `series` and `samples` keep their released signatures for programs that call them. A new option
# needs no parameter here, since `_Import` gives it a flag.
@commands.command(cls=_Import)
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
    _import(context, "series", file)


@commands.command(cls=_Import)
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
    _import(context, "samples", file)


@commands.command(cls=_Import)
def amounts(context: typer.Context, file: File) -> None:
    """Read a table of months, or of first and last days."""
    _import(context, "amounts", file)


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
    from api.readers.options import parse_options
    from api.readers.results.forms import options_model, read_form
    from cli.report_files import methodology_named, read_input

    form, options = methodology_named(methodology).form, _given(context)
    if form is None:
        raise CommandError(f"{methodology} has no official workbook")
    for pair in options.pop("unit", ()):
        name, _, written = pair.partition(":")
        options[f"{name}_unit"] = written
    _print(read_form(read_input(file), form, parse_options(options_model(form), options)))
