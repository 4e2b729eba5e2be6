"""`verify`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.archive import audit as audit
from cli.output import say
from cli.trust_files import KeptCheckpoint as KeptCheckpoint
from cli.trust_files import read_keys, read_note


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

    kept, proof = read_note(checkpoint) if checkpoint else None, None
    if consistency:
        proof = read_json(ConsistencyProof, consistency.read_bytes(), InvalidRequest)
    verification = verification_of(bundle.read_bytes(), read_keys(jwks), kept, proof)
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
