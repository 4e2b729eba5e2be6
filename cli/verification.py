"""The command `verify`, which checks a bundle or a dossier offline."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.archive import audit as audit
from cli.output import say
from cli.trust_files import KeptCheckpoint as KeptCheckpoint
from cli.trust_files import read_keys, read_note

if TYPE_CHECKING:
    from domain.records.issuance_verification import IssuanceVerification
    from domain.records.verification import Verification


def verify(
    bundle: Path,
    jwks: Annotated[Path, typer.Option(help="The public keys, from a source that you trust.")],
    checkpoint: KeptCheckpoint = None,
    consistency: Annotated[
        Path | None, typer.Option(help="A proof from /v1/log/consistency, if the bundle has none.")
    ] = None,
) -> None:
    """Check a bundle or a dossier offline. Exits with 0 only if everything holds."""
    from domain.calculation.findings import InvalidRequest
    from domain.calculation.validation import read_json
    from domain.records.bundle import ConsistencyProof
    from domain.records.dossier_verification import DossierVerification
    from domain.records.dossier_zip import is_zip
    from domain.records.issuance_verification import verification_of

    kept = read_note(checkpoint) if checkpoint else None
    proof = None
    if consistency:
        proof = read_json(ConsistencyProof, consistency.read_bytes(), InvalidRequest)
    with bundle.open("rb") as file:
        keys = read_keys(jwks)
        if is_zip(file.peek()):
            _take_steps(DossierVerification(file, keys, kept, proof))
        else:
            _take_steps(verification_of(file.read(), keys, kept, proof))


def _take_steps(verification: "Verification | IssuanceVerification") -> None:
    from domain.records.errors import VerificationError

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
