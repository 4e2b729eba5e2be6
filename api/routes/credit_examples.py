"""Made-up opinions and issuances for the contract. Signatures, digests and proofs are cut short."""

from api.issuances import IssuanceLinks, SignedIssuance
from api.opinions import GivenOpinion
from domain.records.issuances import Cancellation, Ground, Issuance, Units
from domain.records.opinions import AnsweredFinding, NamedEvidence, Opinion
from domain.records.record import Submitter

ISSUANCE_ID = "5d0c7a52-8f0e-4f5b-a1c3-6b2e9d47f810"
REASON = "The record was corrected after issuance"
_RECORD_ID = "0b8f6c1e-3d52-4a7b-9c40-e2f1a5d86b37"
_OPINION_ID = "c47e1f09-62ab-4d38-8e75-1a9b03c5d2f6"
_PROJECT_ID = "flare-gas-1"
_PATH = f"/v1/projects/{_PROJECT_ID}/issuances/{ISSUANCE_ID}"
_JWS = "eyJhbGciOiJFZERTQSJ9.eyJmb3JtYXQiOjF9.c2lnbmF0dXJl"
_REGISTRY = Submitter(organisation="The Registry", role="registry", key_id="7be041c9a3d2")
_ANSWER = AnsweredFinding(
    finding="above_estimate-3f9a1c07b2e4",
    code="above_estimate",
    message="The result is more than 10 % above the estimate.",
    text="The refinery ran 40 more days than planned; the shift logs confirm it.",
)
_EVIDENCE = [NamedEvidence(title="Verification report 2023", sha256="9f" * 32)]
_UNITS = [
    Units(year=2023, tonnes=2000, serials={"prefix": "FG1-2023-", "first": 1, "last": 2000}),
]

OPINION_REQUEST = {
    "conclusion": "positive",
    "verified_tonnes": 2189,
    "answers": [{"finding": _ANSWER["finding"], "text": _ANSWER["text"]}],
    "evidence": _EVIDENCE,
}
OPINION = GivenOpinion(
    opinion=Opinion(
        format=1,
        kind="opinion",
        id=_OPINION_ID,
        recorded_at="2024-03-04T09:30:00.000000Z",
        submitted_by=Submitter(organisation="Verifica", role="verifier", key_id="41d8e07c5fa6"),
        project_id=_PROJECT_ID,
        calculation_id=_RECORD_ID,
        record_sha256="4be1c0",
        report_sha256="a07d92",
        conclusion="positive",
        verified_tonnes=2189,
        answers=[_ANSWER],
        evidence=_EVIDENCE,
    ),
    jws=_JWS,
    status="in_force",
    log_index=1,
)

ISSUANCE_REQUEST = {"reference": "ISS-2024-001", "units": _UNITS}
ISSUANCE = SignedIssuance(
    issuance=Issuance(
        format=1,
        kind="issuance",
        id=ISSUANCE_ID,
        recorded_at="2024-03-18T14:05:00.000000Z",
        submitted_by=_REGISTRY,
        project_id=_PROJECT_ID,
        reference="ISS-2024-001",
        units=_UNITS,
        tonnes=2000,
        records=[Ground(id=_RECORD_ID, opinion_id=_OPINION_ID, tonnes=2189)],
        verified_tonnes=2189,
        earlier_issuances=[],
        issued_before=0,
    ),
    jws=_JWS,
    status="issued",
    cancellation=None,
    log_index=2,
    links=IssuanceLinks(
        self=_PATH, bundle=f"{_PATH}/bundle", project=f"/v1/projects/{_PROJECT_ID}"
    ),
)
CANCELLED: SignedIssuance = {
    **ISSUANCE,
    "status": "cancelled",
    "cancellation": Cancellation(
        format=1,
        kind="cancellation",
        recorded_at="2024-05-02T08:00:00.000000Z",
        submitted_by=_REGISTRY,
        project_id=_PROJECT_ID,
        issuance_id=ISSUANCE_ID,
        reason=REASON,
    ),
}


def _logged(index: int) -> dict[str, object]:
    return {"jws": _JWS, "inclusion": {"index": index, "hashes": ["3q2+7w=="]}}


ISSUANCE_BUNDLE = {
    "kind": "issuance",
    "format": 1,
    **_logged(2),
    "ended_by": None,
    "checkpoint": "registry.example/log\n3\n3q2+7w==\n\n— registry.example/log c2ln\n",
    "consistency": None,
    "earlier_issuances": [],
    "opinions": [_logged(1)],
    "records": [{**_logged(0), "ended_by": None, "report": "e30="}],
}
