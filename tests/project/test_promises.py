"""What each release offered is still offered: routes, flags, settings, modules and signatures."""

import ast
import inspect
import json
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import pytest

from api.app import create_app
from api.settings import Settings
from domain import moved
from harness.service import ROOT, plain_environment

_PACKAGES = ("api", "cli", "domain", "persistence")
# New forms that an answer takes only for a caller who asks, as those routes' own tests show. An
# example is a fixed report, under the schema of what may be sent.
_ON_REQUEST = ("get_cadt/", "list_entries/items/*/kind:", "example_")
_COMMAND_AND_SETTINGS = """
import typer
from api.settings import Settings
from cli.main import app

def walk(command, name):
    for option in command.params:
        for spelling in option.opts:
            print(name, spelling, option.envvar)
    for word, inner in getattr(command, "commands", {}).items():
        walk(inner, f"{name} {word}")

walk(typer.main.get_command(app), "tonnebook")
for name, field in Settings.model_fields.items():
    print(name, field.default)
"""


@pytest.mark.slow
def test_commands_flags_and_settings_stay(each_release):
    then, now = (
        _printed_by(tree, _COMMAND_AND_SETTINGS).splitlines() for tree in (each_release, ROOT)
    )
    assert "tonnebook verify --jwks None" in then
    assert [line for line in then if line not in now] == []


def _declared(body, owner):
    """Each public name that released code defines, with its node and what holds it today."""
    for node in body:
        targets = getattr(node, "targets", [getattr(node, "target", None)])
        names = [getattr(node, "name", None), *(getattr(t, "id", None) for t in targets)]
        for name in filter(None, names):
            if name == "__init__" or not name.startswith("_"):
                yield owner, name, node
            if isinstance(node, ast.ClassDef) and not name.startswith("_") and hasattr(owner, name):
                methods = [n for n in node.body if isinstance(n, ast.FunctionDef)]
                yield from _declared(methods, getattr(owner, name))


def _takes_released_calls(function, node):
    arguments, signature = node.args, inspect.signature(function)
    positional = [argument.arg for argument in arguments.posonlyargs + arguments.args]
    positional = positional[inspect.ismethod(function) :]
    keywords = dict(zip((a.arg for a in arguments.kwonlyargs), arguments.kw_defaults, strict=True))
    needed = positional[: len(positional) - len(arguments.defaults)]
    try:
        signature.bind(*positional, **keywords)
        signature.bind(*needed, **{name: 0 for name, default in keywords.items() if not default})
    except TypeError:
        return False
    return list(signature.parameters)[: len(positional)] == positional


_CONSTRUCTORS = """
import dataclasses, inspect, json, sys
from importlib import import_module

found = {}
for name in sys.argv[1:]:
    for label, value in vars(import_module(name)).items():
        if label.startswith("_") or not inspect.isclass(value) or value.__module__ != name:
            continue
        if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
            parameters = inspect.signature(value).parameters.values()
            found[f"{name}:{label}"] = [
                (p.name, p.kind is p.KEYWORD_ONLY, p.default is p.empty) for p in parameters
            ]
print(json.dumps(found))
"""


def _modules(tree):
    """Each module of a source tree, by name, with its file."""
    files = sorted(file for name in _PACKAGES for file in (tree / name).rglob("*.py"))
    return {
        ".".join(file.relative_to(tree).with_suffix("").parts).removesuffix(".__init__"): file
        for file in files
        if file.stem != "__main__"
    }


def _printed_by(tree, program, *arguments):
    return subprocess.check_output(
        [sys.executable, "-c", program, *arguments],
        cwd=tree,
        env=plain_environment() | {"PYTHONPATH": str(tree)},
        text=True,
    )


@pytest.mark.slow
def test_dataclasses_and_named_tuples_are_made_as_they_were(each_release):
    released = json.loads(_printed_by(each_release, _CONSTRUCTORS, *_modules(each_release)))
    assert "persistence.log:Head" in released
    broken = []
    for name, fields in released.items():
        positional = [field for field, is_keyword_only, _ in fields if not is_keyword_only]
        try:
            signature = inspect.signature(resolve_name(name))
            signature.bind(**{field: 0 for field, _, _ in fields})
            signature.bind(**{field: 0 for field, _, is_required in fields if is_required})
        except (AttributeError, TypeError) as error:
            broken.append(f"{name}: {error}")
            continue
        if list(signature.parameters)[: len(positional)] != positional:
            broken.append(f"{name}: its fields are in another order")
    assert not broken, "\n".join(broken)


def test_a_moved_module_is_todays_module_itself():
    for released, today in moved.MODULES.items():
        assert import_module(released) is import_module(today)


def test_the_product_loads_no_released_path_and_no_retired_name():
    product = [name for name in _modules(ROOT) if not name.endswith(".retired")]
    program = "import sys; [__import__(name) for name in sys.argv[1:]]; print(*sys.modules)"
    loaded = _printed_by(ROOT, program, *product).split()
    assert "api.app" in loaded
    retired = [f"{package}.retired" for package in _PACKAGES]
    assert [name for name in loaded if name in moved.MODULES or name in retired] == []


def test_modules_names_and_signatures_stay(each_release):
    broken = []
    for path, file in _modules(each_release).items():
        module = import_module(path)
        for owner, name, node in _declared(ast.parse(file.read_bytes()).body, module):
            today = getattr(owner, name, ...)
            is_function = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
            if today is ... or (
                is_function
                and inspect.isroutine(today)
                and not inspect.isdatadescriptor(today)
                and callable(today)
                and not _takes_released_calls(today, node)
            ):
                broken.append(f"{path}: {name}")
    assert not broken, "\n".join(broken)


class Contracts:
    """Walks a released schema beside today's, and yields what would break a released client."""

    def __init__(self, released, today):
        self._documents = released, today

    def _choices(self, schema, side):
        if "$ref" in schema:
            schemas = self._documents[side]["components"]["schemas"]
            return self._choices(schemas[schema["$ref"].rpartition("/")[2]], side)
        inner = schema.get("anyOf") or schema.get("oneOf")
        return [c for one in inner for c in self._choices(one, side)] if inner else [schema]

    def breaks(self, then, now, place, sent):
        """What is sent must fit one of today's forms; what is answered, one of the release's."""
        olds, news = self._choices(then, 0), self._choices(now, 1)
        for form in olds if sent else news:
            pairs = [(form, new) for new in news] if sent else [(old, form) for old in olds]
            yield from min((list(self._form_breaks(*pair, place, sent)) for pair in pairs), key=len)

    def _form_breaks(self, old, new, place, sent):
        given, allowed = (old, new) if sent else (new, old)
        if allowed.get("type", given.get("type")) != given.get("type"):
            yield from [f"{place}: its type changed"] * 100  # never the nearest form
            return
        if "enum" in allowed and not set(given.get("enum", [given.get("const")])) <= set(
            allowed["enum"]
        ):
            yield f"{place}: its values changed"
        for name in set(allowed.get("required", ())) - set(given.get("required", ())):
            yield f"{place}/{name}: {'became required' if sent else 'may be absent'}"
        for name, inner in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{place}/{name}: is gone"
            else:
                yield from self.breaks(inner, new["properties"][name], f"{place}/{name}", sent)
        for holder in ("items", "additionalProperties"):
            if isinstance(old.get(holder), dict) and isinstance(new.get(holder), dict):
                yield from self.breaks(old[holder], new[holder], f"{place}/*", sent)


def _operation_breaks(contracts, name, old, new):
    parameters = {parameter["name"]: parameter for parameter in new.get("parameters", ())}
    for parameter in old.get("parameters", ()):
        today = parameters.pop(parameter["name"])["schema"]
        yield from contracts.breaks(parameter["schema"], today, f"{name}?{parameter['name']}", True)
    yield from (f"{name} needs {key}" for key, added in parameters.items() if added["required"])
    bodies = [(old["responses"][s], new["responses"][s], False) for s in old["responses"]]
    if "requestBody" in old:
        bodies.append((old["requestBody"], new["requestBody"], True))
    for then, now, sent in bodies:
        for kind, content in then["content"].items():
            yield from contracts.breaks(
                content["schema"], now["content"][kind]["schema"], name, sent
            )


def test_the_contract_only_grows(each_release):
    released = json.loads((each_release / "openapi" / "openapi.json").read_bytes())
    today = create_app(Settings(database_url=None)).openapi()
    contracts, broken = Contracts(released, today), set()
    for path, methods in released["paths"].items():
        for method, old in methods.items():
            new = today["paths"][path][method]
            assert new["operationId"] == old["operationId"]
            broken.update(_operation_breaks(contracts, old["operationId"], old, new))
    unasked = sorted(line for line in broken if not line.startswith(_ON_REQUEST))
    assert not unasked, "\n".join(unasked)
