"""Defines `api-keys` and `signing-keys`."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import CommandError, print_table, remark, say
from cli.service import configured_archive

if TYPE_CHECKING:
    from api.usecases.archive import Archive
    from persistence.api_keys import StoredKey
    from persistence.hardware_keys import Token

Pkcs11Module = Annotated[
    str | None,
    typer.Option(
        "--pkcs11", metavar="MODULE", help="Make the key in a token of this PKCS #11 library."
    ),
]
TokenLabel = Annotated[
    str | None, typer.Option("--token", metavar="LABEL", help="The label of that token.")
]

api_keys = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")
signing_keys = typer.Typer(no_args_is_help=True, help="Rotate, list and distrust signing keys.")


class RoleChoice(StrEnum):
    partner = "partner"
    verifier = "verifier"
    registry = "registry"


def _archive() -> "Archive":
    archive = configured_archive()
    archive.require_schema()
    return archive


@api_keys.command("create")
def create_api_key(
    role: Annotated[RoleChoice, typer.Option(case_sensitive=False)],
    organisation: Annotated[str, typer.Option(help="Keys of one organisation share its projects.")],
    expires_at: Annotated[
        str | None, typer.Option(help="A time with its offset, such as 2030-01-01T00:00:00Z.")
    ] = None,
) -> None:
    """Print a new key. It is stored as a hash, and cannot be shown again."""
    from pydantic import TypeAdapter, ValidationError

    from api.auth.key_management import add_key, expiry
    from domain.calculation.parts import Name

    try:
        name = TypeAdapter(Name).validate_python(organisation.strip())
    except ValidationError as error:
        raise CommandError(f"--organisation: {error.errors()[0]['msg']}") from None
    try:
        until = expiry(expires_at) if expires_at else None
    except ValueError as error:
        raise CommandError(f"--expires-at: {error}") from None
    with _archive().database.write() as connection:
        made = add_key(connection, role.value, name, until)
        connection.commit()
    say(made["key"])


@api_keys.command("list")
def list_api_keys() -> None:
    """List the keys by their ids."""
    from persistence import api_keys as stored

    with _archive().database.read() as connection:
        keys = stored.listed(connection)
    print_api_keys(keys)


def print_api_keys(keys: Iterable["StoredKey"]) -> None:
    print_table(("id", "role", "organisation", "created", "revoked", "expires"), keys)


@api_keys.command("revoke")
def revoke_api_key(key_id: Annotated[str, typer.Argument(help="Its id, or the key.")]) -> None:
    """Revoke a key at once, on every replica."""
    from api.usecases.archive import timestamp
    from persistence import api_keys as stored

    key_id = stored.id_of(key_id)
    with _archive().database.write() as connection:
        if not stored.revoke(connection, key_id, timestamp()):
            raise CommandError(f"no API key has the id {key_id!r}; `api-keys list` shows them")
        connection.commit()
    remark(f"Key {key_id} is revoked.")


def chosen_token(module: str | None, label: str | None) -> "Token | None":
    from persistence.hardware_keys import Token

    if module is None and label is None:
        return None
    if not module or not label:
        raise CommandError("give both --pkcs11 MODULE and --token LABEL")
    if not Path(module).is_file():
        raise CommandError("--pkcs11: there is no such file; give the path of the token's library")
    return Token(str(Path(module).absolute()), label)


@signing_keys.command("create")
def create_signing_key(module: Pkcs11Module = None, label: TokenLabel = None) -> None:
    """Make the next signing key and print its id. It signs from now on; old ones stay published."""
    token = chosen_token(module, label)
    archive = _archive()
    kid = archive.create_signing_key(token=token).public.kid
    say(kid)
    remark(f"Back up {archive.keys.path(kid)}. Every replica needs that file from now on.")
    if token:
        remark("The file holds no private key, so every replica needs the token and its PIN too.")
    else:
        remark("The private key is in that file; --pkcs11 makes one in a token instead.")


@signing_keys.command("list")
def list_signing_keys() -> None:
    """List the public keys. `verifier key` is for tools that check signed notes."""
    from domain.records.checkpoints import verifier_key
    from domain.records.keys import PublicKey
    from persistence import log
    from persistence import signing_keys as stored

    with _archive().database.snapshot() as connection:
        head, keys = log.head(connection), stored.listed(connection)
    print_table(
        ("kid", "state", "created", "first entry", "compromised from", "verifier key"),
        (
            (
                key.kid,
                "signing" if key.kid == head.kid else "retired",
                key.created_at,
                key.first_position,
                key.compromised_from,
                verifier_key(head.origin, PublicKey(key.public_key)),
            )
            for key in keys
        ),
    )


# A thumbprint may start with a dash.
@signing_keys.command("compromise", context_settings={"ignore_unknown_options": True})
def mark_compromised(
    kid: str,
    from_position: Annotated[
        int, typer.Option(min=0, help="The first log index that is no longer trusted.")
    ],
) -> None:
    """Publish that a retired key's signatures prove nothing from an entry on."""
    from persistence import log
    from persistence import signing_keys as stored

    with _archive().database.write() as connection:
        position = stored.mark_compromised(
            connection, log.head(connection, lock=True), kid, from_position
        )
        connection.commit()
    remark(f"Key {kid} is published as compromised from entry {position} on.")
