"""What the release offered is still offered: routes, flags, settings, modules and signatures."""

import ast
import inspect
import json
import subprocess
import sys
from importlib import import_module

from api.app import create_app
from api.settings import Settings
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


def test_commands_flags_and_settings_stay(released_code):
    then, now = (
        subprocess.check_output(
            [sys.executable, "-c", _COMMAND_AND_SETTINGS],
            cwd=tree,
            env=plain_environment() | {"PYTHONPATH": str(tree)},
            text=True,
        ).splitlines()
        for tree in (released_code, ROOT)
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
            if isinstance(node, ast.ClassDef) and hasattr(owner, name):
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


def test_modules_names_and_signatures_stay(released_code):
    broken = []
    for file in sorted(f for name in _PACKAGES for f in (released_code / name).rglob("*.py")):
        parts = file.relative_to(released_code).with_suffix("").parts
        if parts[-1] == "__main__":
            continue
        module = import_module(".".join(parts).removesuffix(".__init__"))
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
                broken.append(f"{'/'.join(parts)}: {name}")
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


def test_the_contract_only_grows(released_code):
    released = json.loads((released_code / "openapi" / "openapi.json").read_bytes())
    today = create_app(Settings(database_url=None)).openapi()
    contracts, broken = Contracts(released, today), set()
    for path, methods in released["paths"].items():
        for method, old in methods.items():
            new = today["paths"][path][method]
            assert new["operationId"] == old["operationId"]
            broken.update(_operation_breaks(contracts, old["operationId"], old, new))
    unasked = sorted(line for line in broken if not line.startswith(_ON_REQUEST))
    assert not unasked, "\n".join(unasked)
