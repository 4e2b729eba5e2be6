"""Reads an organisation's name from a form, and asks back where it may be mistyped.

An unknown name is never refused for good. It may be of an organisation that is new, or that signs
in by token and so has no key.
"""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Literal

from api.routes.grants import Owner
from api.usecases import grants
from domain.calculation.findings import Fault, InvalidRequest
from domain.records.names import name_key
from domain.records.organisations import normal_name

from .visit import Visit

HolderRole = Literal["partner", "verifier"]


def known(visit: Visit, role: HolderRole) -> list[str]:
    """Returns the organisations that have a key or a project in a role. Only a registry is told."""
    if visit.caller.role != "registry":
        return []
    with visit.archive.database.read() as connection:
        return grants.known_organisations(connection, visit.caller, role)


def known_or_confirmed(visit: Visit, field: str, role: HolderRole) -> str:
    """Returns the name in a field, if an organisation has it or the person insists on it."""
    visit.fields["/organisation"] = field
    name = visit.read(Owner, {"organisation": visit.form.text(field)}).organisation
    names = known(visit, role)
    if normal_name(name) not in names:
        by_key = {name_key(each): each for each in names}
        alike = [by_key[key] for key in get_close_matches(name_key(name), by_key)]
        _ask_back(visit, name, f"no {role} is known as “{name}”", alike)
    return name


def require_no_other_spelling(visit: Visit, name: str) -> None:
    """A new name is expected on a key, but not a second spelling of a known one."""
    names = {*known(visit, "partner"), *known(visit, "verifier")}
    alike = sorted(each for each in names if name_key(each) == name_key(name))
    if alike and normal_name(name) not in alike:
        _ask_back(visit, name, f"“{name}” would be a new organisation, with no projects", alike)


def _ask_back(visit: Visit, name: str, doubt: str, alike: Sequence[str]) -> None:
    if visit.form.text("confirmed") == name:
        return
    suggestions = " or ".join(f"“{each}”" for each in alike)
    message = f"{doubt}. Did you mean {suggestions}?" if alike else doubt
    raise InvalidRequest(Fault("unknown_organisation", message, "/organisation"))
