"""Writes every file that is drawn from the code. A test fails while one of them is stale."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from api.app import create_app
from api.readers.kinds import KINDS
from api.settings import Settings
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import describe
from domain.methodologies.methodology import Methodology
from harness.service import ROOT

_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([str(cell or "").replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def _code(text: object) -> str:
    return f"`{text}`" if text else ""


def _methodology_tables(methodology: Methodology) -> dict[str, str]:
    described = describe(methodology)
    inputs = [row for row in described["parameters"] if row["kind"] == "input"]
    defaults = [row for row in described["parameters"] if row["kind"] == "default"]
    return {
        "conditions": _table(
            ("Code", "Kind", "Condition", "Must be"),
            (
                (
                    _code(c["code"]),
                    c["kind"],
                    c["text"],
                    c["must_be"] and _code(json.dumps(c["must_be"])),
                )
                for c in described["conditions"]
            ),
        ),
        "inputs": _table(
            (
                "Symbol",
                "Description",
                "Place in the report",
                "Range",
                "Default",
                "Sources",
                "Frequency",
            ),
            (
                (
                    _code(row["symbol"]),
                    row["description"],
                    _code(row["pointer"]),
                    row["range"],
                    row["default"],
                    ", ".join(row["sources"]),
                    row["frequency"],
                )
                for row in inputs
            ),
        ),
        "constants": _table(
            ("Symbol", "Description", "Value and source"),
            ((_code(row["symbol"]), row["description"], row["default"]) for row in defaults),
        ),
        "equations": _table(
            ("No.", "Symbol", "Description", "Formula", "Unit"),
            (
                (e["number"], _code(e["symbol"]), e["description"], _code(e["formula"]), e["unit"])
                for e in described["equations"]
            ),
        ),
        "checks": _table(
            ("Code", "Answer", "Looks for", "Threshold", "Reason"),
            (
                (_code(c["code"]), c["action"], c["looks_for"], c["threshold"], c["reason"])
                for c in described["checks"]
            ),
        ),
        "readings": _table(
            ("Reading", "Revision", "Decision"),
            ((_code(r["name"]), r["revision"], r["text"]) for r in described["readings"]),
        ),
    }


def _option_tables() -> dict[str, str]:
    takers: dict[tuple[str, str | None], list[str]] = {}
    for kind_name, kind in KINDS.items():
        for name, field in kind.options.model_fields.items():
            takers.setdefault((name, field.description), []).append(kind_name)
    rows = (
        (_code(name), "all" if len(kinds) == len(KINDS) else ", ".join(kinds), meaning)
        for (name, meaning), kinds in takers.items()
    )
    return {"options": _table(("Option", "For", "Meaning"), rows)}


def _settings_table() -> dict[str, str]:
    rows = (
        (_code(f"TONNEBOOK_{name.upper()}"), _code(field.default), field.description)
        for name, field in Settings.model_fields.items()
    )
    return {"settings": _table(("Variable", "Default", "Meaning"), rows)}


def _filled(page: Path, tables: dict[str, str]) -> tuple[Path, str]:
    """A page keeps its prose; only the marked blocks are replaced."""
    text = page.read_text("utf-8") if page.exists() else f"# {page.stem}\n"
    for name in tables:
        if (mark := f"<!-- generated: {name} -->") not in text:
            text += f"\n## {name.title()}\n\n{mark}\n<!-- end -->\n"
    return page, _BLOCK.sub(lambda block: f"{block[1]}\n{tables[block[2]]}\n{block[3]}", text)


def _json(document: object) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def generated_files() -> Iterator[tuple[Path, str]]:
    docs, examples = ROOT / "docs", ROOT / "examples"
    yield (
        ROOT / "openapi" / "openapi.json",
        _json(create_app(Settings(database_url=None)).openapi()),
    )
    yield _filled(docs / "imports.md", _option_tables())
    yield _filled(docs / "operations.md", _settings_table())
    for methodology in CATALOGUE.values():
        name = methodology.key.replace("/", "-")
        yield _filled(docs / "methodologies" / f"{name}.md", _methodology_tables(methodology))
        yield examples / f"{name}.json", methodology.example().decode()
        if methodology.baselines:
            yield (
                examples / f"{name}-baselines.json",
                methodology.example("baselines.json").decode(),
            )
        if methodology.scenarios:
            yield examples / f"{name}-assessment.json", _json(methodology.scenarios.example)


if __name__ == "__main__":
    for path, contents in generated_files():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(contents, "utf-8", newline="\n")
