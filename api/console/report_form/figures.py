"""The shapes of a report's figures: a quantity, samples or a series, given in any of four ways."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from api.readers.options import as_list
from domain.calculation.findings import json_pointer

from .entries import Entries, Row, cell_name
from .file_choices import FILE_WAYS, ChosenFile
from .groups import Group, key_for, names_at
from .shapes import ABSENT, Field, Number, Shape, Single, Unit, Writing, is_blank


class TableColumn(NamedTuple):
    key: str
    shape: Single


def _filled_rows(table: str, entries: Entries) -> Iterator[tuple[int, Row]]:
    for number, row in enumerate(entries.rows(table)):
        if any(entry not in (None, "") for entry in row.values()):
            yield number, row


@dataclass(frozen=True, kw_only=True, eq=False)
class Figures(Shape):
    """What a quantity and a series share: they can be typed as rows, pasted or read from a file."""

    table_kind: str | None
    """The kind of table as the readers name it, or None if only a single value will do."""
    about: Group
    """The members that stand beside the figures, whichever way these are given."""

    @property
    def ways(self) -> dict[str, str]:
        """Each way, with its words. The first is chosen at the start."""
        raise NotImplementedError

    def way(self, name: str, entries: Entries) -> str:
        chosen = entries.text(f"{name}:way")
        return chosen if chosen in self.ways else next(iter(self.ways))

    def columns(self, name: str, entries: Entries) -> list[TableColumn]:
        raise NotImplementedError

    def chosen_file(self, name: str, way: str, entries: Entries) -> ChosenFile:
        assert self.table_kind, "only a table can come from a file"
        return ChosenFile(Field(name, self), way, self.table_kind)

    def _cell(
        self, column: TableColumn, name: str, row: tuple[int, Row], pointer: str, writing: Writing
    ) -> Any:
        number, cells = row
        cell = cell_name(name, number, column.key)
        writing.fields[pointer] = Field(cell, column.shape)
        return column.shape.value_of(cells.get(column.key), cell, writing)


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured(Figures):
    """One value with its unit, or dated amounts or samples in its place."""

    kind = "measured"
    value: Number
    unit: Unit
    row_fields: tuple[Single, ...] = ()
    components: tuple[str, ...] = ()
    """The gases that a sample's composition may name, where one can stand for the value."""

    @property
    def ways(self) -> dict[str, str]:
        if self.table_kind is None:
            return {"value": "One value"}
        rows = "Type samples" if self.table_kind == "samples" else "Type by month"
        return {"value": "One value", "rows": rows, "paste": "Paste cells", "file": "From a file"}

    def columns(self, name: str, entries: Entries) -> list[TableColumn]:
        gases = (gas for gas in entries.lines(f"{name}:gases") if gas in self.components)
        return [TableColumn(shape.key, shape) for shape in self.row_fields] + [
            TableColumn(f"composition/{gas}", Number(key=gas, label=gas.replace("_", " ")))
            for gas in dict.fromkeys(gases)
        ]

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if not isinstance(value, dict):
            return
        self.about.fill(value, name, entries)
        if self.table_kind and isinstance(value.get("file"), str):
            self.chosen_file(name, "file", entries).fill(value, entries)
            return
        self.value.fill(value.get("value"), f"{name}/value", entries)
        self.unit.fill(value.get("unit"), f"{name}/unit", entries)
        if self.table_kind and isinstance(rows := value.get(self.table_kind), list):
            self.fill_rows(rows, name, entries)

    def fill_rows(self, given: list[Any], name: str, entries: Entries) -> None:
        rows = []
        gases: dict[str, object] = {}
        for item in given:
            row = dict(item) if isinstance(item, dict) else {}
            if isinstance(composition := row.pop("composition", None), dict):
                row |= {f"composition/{gas}": share for gas, share in composition.items()}
                gases |= composition
            rows.append(row)
        entries.set_rows(name, rows)
        entries[f"{name}:gases"] = "\n".join(gases)
        entries[f"{name}:way"] = "rows"

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        way = self.way(name, writing.entries)
        if way in FILE_WAYS:
            written = self.chosen_file(name, way, writing.entries).written(pointer, writing)
        elif way == "rows":
            written = {str(self.table_kind): self._rows_written(name, pointer, writing) or ABSENT}
        else:
            written = {"value": self.value.write(f"{name}/value", f"{pointer}/value", writing)}
        if way not in FILE_WAYS:
            written["unit"] = self.unit.write(f"{name}/unit", f"{pointer}/unit", writing)
        written |= self.about.members_written(name, pointer, writing)
        return {key: value for key, value in written.items() if value is not ABSENT} or ABSENT

    def _rows_written(self, name: str, pointer: str, writing: Writing) -> list[Row]:
        columns, rows = self.columns(name, writing.entries), []
        for place, row in enumerate(_filled_rows(name, writing.entries)):
            written: Row = {}
            row_pointer = f"{pointer}/{self.table_kind}/{place}"
            for column in columns:
                value = self._cell(column, name, row, f"{row_pointer}/{column.key}", writing)
                if value is ABSENT:
                    continue
                if column.key.startswith("composition/"):
                    written.setdefault("composition", {})[column.shape.key] = value
                else:
                    written[column.key] = value
            writing.fields[row_pointer] = writing.fields[f"{row_pointer}/{columns[0].key}"]
            rows.append(written)
        return rows


@dataclass(frozen=True, kw_only=True, eq=False)
class Meter(Shape):
    """A series' column of readings. With `names_from`, there is one for each of those names."""

    kind = "meter"
    unit: Unit
    about: Group
    names_from: tuple[str, ...] = ()

    @property
    def option(self) -> str:
        """The readers' option that chooses its column: `fuel` for each of `fuels`."""
        return self.key.removesuffix("s") if self.names_from else self.key


class MeterColumn(NamedTuple):
    """One column of a series."""

    meter: Meter
    user_name: str | None = None

    @property
    def path(self) -> tuple[str, ...]:
        return (self.meter.key,) if self.user_name is None else (self.meter.key, self.user_name)

    @property
    def key(self) -> str:
        return self.meter.key + ("" if self.user_name is None else f"/{key_for(self.user_name)}")

    @property
    def label(self) -> str:
        return self.meter.label + ("" if self.user_name is None else f": {self.user_name}")

    @property
    def prefix(self) -> str:
        """What stands before the column's header in the readers' option, such as `gas:`."""
        return "" if self.user_name is None else f"{self.user_name}:"


@dataclass(frozen=True, kw_only=True, eq=False)
class Series(Figures):
    """Meters' readings by day or hour."""

    kind = "series"
    time: Single
    meters: tuple[Meter, ...]

    @property
    def ways(self) -> dict[str, str]:
        return {"file": "From a file", "paste": "Paste cells", "rows": "Type rows"}

    def meter_columns(self, entries: Entries) -> list[MeterColumn]:
        columns = []
        for meter in self.meters:
            if meter.names_from:
                columns += [MeterColumn(meter, one) for one in names_at(meter.names_from, entries)]
            else:
                columns.append(MeterColumn(meter))
        return columns

    def columns(self, name: str, entries: Entries) -> list[TableColumn]:
        return [TableColumn(self.time.key, self.time)] + [
            TableColumn(column.key, Number(key=column.key, label=column.label))
            for column in self.meter_columns(entries)
        ]

    def chosen_file(self, name: str, way: str, entries: Entries) -> ChosenFile:
        headers = [
            column.meter.option + ("" if column.user_name is None else f":{column.user_name}")
            for column in self.meter_columns(entries)
        ]
        return ChosenFile(Field(name, self), way, "series", tuple(headers))

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if not isinstance(value, dict):
            return
        self.about.fill(value, name, entries)
        for column, given in self._given_columns(value):
            column.meter.unit.fill(given.get("unit"), f"{name}/{column.key}/unit", entries)
            column.meter.about.fill(given, f"{name}/{column.key}", entries)
        if isinstance(value.get("file"), str):
            self.chosen_file(name, "file", entries).fill(self._with_flat_headers(value), entries)
        elif not is_blank(value):
            self._fill_rows(value, name, entries)

    def _given_columns(self, series: Mapping[str, Any]) -> list[tuple[MeterColumn, Row]]:
        found = []
        for meter in self.meters:
            given = series.get(meter.key)
            if isinstance(given, dict) and meter.names_from:
                found += [(MeterColumn(meter, key), column) for key, column in given.items()]
            else:
                found.append((MeterColumn(meter), given))
        return [(column, given) for column, given in found if isinstance(given, dict)]

    def _with_flat_headers(self, series: Mapping[str, Any]) -> dict[str, Any]:
        """Moves the `header` of each column that is an object into the readers' own option."""
        flat = dict(series)
        for column, given in self._given_columns(series):
            option, header = column.meter.option, given.get("header")
            if column.user_name is None:
                flat[option] = header
            elif header:
                flat[option] = [*as_list(flat.get(option, [])), f"{column.prefix}{header}"]
        return flat

    def _fill_rows(self, series: Mapping[str, Any], name: str, entries: Entries) -> None:
        times = series.get(self.time.key)
        rows = [{self.time.key: time} for time in times] if isinstance(times, list) else []
        for column, given in self._given_columns(series):
            key, values = column.key, given.get("values")
            for row, reading in zip(rows, values if isinstance(values, list) else (), strict=False):
                row[key] = reading
        entries.set_rows(name, rows)
        entries[f"{name}:way"] = "rows"

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        way = self.way(name, writing.entries)
        if way in FILE_WAYS:
            written = self.chosen_file(name, way, writing.entries).written(pointer, writing)
        else:
            times = TableColumn(self.time.key, self.time)
            written = {self.time.key: self._cells(times, name, f"{pointer}/time", writing)}
        for column in self.meter_columns(writing.entries):
            members = self._column_written(column, name, pointer, writing)
            if members and column.user_name is not None:
                written.setdefault(column.meter.key, {})[column.user_name] = members
            elif members:
                header = written.get(column.meter.key)
                written[column.meter.key] = ({"header": header} if header else {}) | members
        written |= self.about.members_written(name, pointer, writing)
        return ABSENT if is_blank(written) else written

    def _cells(self, column: TableColumn, name: str, pointer: str, writing: Writing) -> list[Any]:
        cells = (
            self._cell(column, name, row, f"{pointer}/{place}", writing)
            for place, row in enumerate(_filled_rows(name, writing.entries))
        )
        return [None if cell is ABSENT else cell for cell in cells]

    def _column_written(
        self, column: MeterColumn, name: str, series_pointer: str, writing: Writing
    ) -> Row:
        """Returns a column's members, or nothing for a column that the series does not have."""
        own_name, pointer = f"{name}/{column.key}", series_pointer + json_pointer(*column.path)
        writing.fields[pointer] = Field(own_name, column.meter)
        written: Row = {}
        if self.way(name, writing.entries) == "rows":
            unit = column.meter.unit.write(f"{own_name}/unit", f"{pointer}/unit", writing)
            readings = TableColumn(column.key, Number(key=column.key, label=column.label))
            values = self._cells(readings, name, f"{pointer}/values", writing)
            if unit is not ABSENT:
                written = {"unit": unit, "values": values}
            elif any(value is not None for value in values):
                written = {"values": values}
        return written | column.meter.about.members_written(own_name, pointer, writing)
