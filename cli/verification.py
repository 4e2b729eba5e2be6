"""`verify` and `audit`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import CommandError, say
from cli.service import configured_archive

if TYPE_CHECKING:
    from domain.records.keys import KeySet

KeptCheckpoint = Annotated[
    Path | None, typer.Option(help="A checkpoint kept earlier, which the log must extend.")
]
_SHOWN_DEFECTS = 100


def _keys(file: Path) -> "KeySet":
    from domain.records.keys import read_jwks

    try:
        return read_jwks(json.loads(file.read_bytes()))
    except (ValueError, RecursionError):
        raise CommandError(f"{file} is not JSON; save /.well-known/jwks.json there") from None


def _note(file: Path | None) -> str | None:
    """As it was served, whatever a Windows shell or editor did to its encoding and line ends."""
    if file is None:
        return None
    saved = file.read_bytes()
    text = saved.decode(json.detect_encoding(saved), "replace")
    return text.replace("\r\n", "\n").rstrip("\n") + "\n"


def verify(
    bundle: Path,
    jwks: Annotated[Path, typer.Option(help="The public keys, from a source that you trust.")],
    checkpoint: KeptCheckpoint = None,
    consistency: Annotated[
        Path | None, typer.Option(help="A proof from /v1/log/consistency, if the bundle has none.")
    ] = None,
) -> None:
    """Check a record's or an issuance's bundle offline. Exits with 0 only if everything holds."""
    from domain.calculation.findings import InvalidRequest
    from domain.calculation.validation import read_json
    from domain.records.bundle import ConsistencyProof
    from domain.records.errors import VerificationError
    from domain.records.issuance_verification import verification_of

    proof = None
    if consistency:
        proof = read_json(ConsistencyProof, consistency.read_bytes(), InvalidRequest)
    verification = verification_of(bundle.read_bytes(), _keys(jwks), _note(checkpoint), proof)
    for number, (name, step) in enumerate(verification.steps(), start=1):
        try:
            say(f"{number}. {name}: ok: {step()}")
        except VerificationError as error:
            say(f"{number}. {name}: FAILED ({error.code}): {error}")
            raise typer.Exit(1) from None
    say()
    say(f"{verification.conclusion()} This check cannot know:")
    for limit in verification.limits():
        say(f"- {limit}")


def audit(
    jwks: Annotated[
        Path | None, typer.Option(help="Public keys kept elsewhere, in place of the archive's.")
    ] = None,
    checkpoint: KeptCheckpoint = None,
) -> None:
    """Check the whole archive. Exits with 0 only if everything holds."""
    from rich.console import Console
    from rich.progress import track

    from api.audit import Audit

    archive = configured_archive()
    archive.require_existing()
    with archive.database.snapshot() as snapshot:
        checks = Audit(snapshot, _keys(jwks) if jwks else None, _note(checkpoint))
        size = checks.head.tree.size
        for _ in track(checks.run(), "Auditing", total=size, console=Console(stderr=True)):
            pass
    for defect in checks.defects[:_SHOWN_DEFECTS]:
        say(f"{defect.place}: FAILED ({defect.code}): {defect.message}")
    if checks.defects:
        raise CommandError(f"the archive has {len(checks.defects):,} defect(s)")
    say(f"All {size:,} entries hold: signatures, reports, calculations, index rows and the tree.")
    if checkpoint is None:
        say(
            "Only a checkpoint kept elsewhere (--checkpoint) can show a roll-back of the whole"
            " archive."
        )
