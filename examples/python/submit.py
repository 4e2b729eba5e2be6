"""Records a report and reads a plant's file through a client generated from the contract.

Generate the client first, as `generator.yaml` says.
"""

import os
from io import BytesIO

from tonnebook_client import AuthenticatedClient
from tonnebook_client.api.calculations import get_workbook
from tonnebook_client.api.cdm_am0055_02_1_0 import (
    example_cdm_am0055_v02_1_0,
    record_cdm_am0055_v02_1_0,
)
from tonnebook_client.api.imports import import_series
from tonnebook_client.models import Problem
from tonnebook_client.types import File

url = os.environ.get("TONNEBOOK_URL", "http://127.0.0.1:8000")
client = AuthenticatedClient(url, token=os.environ["TONNEBOOK_API_KEY"])

report = example_cdm_am0055_v02_1_0.sync(client=client)
calculation = record_cdm_am0055_v02_1_0.sync(client=client, body=report)
if isinstance(calculation, Problem):
    raise SystemExit(f"{calculation.code}: {calculation.detail}")
print(f"Recorded: {calculation.record.result.creditable_tonnes} creditable tonnes")

workbook = get_workbook.sync(calculation.record.id, client=client)
print(f"The workbook has {len(workbook.payload.read()):,} bytes")

readings = File(BytesIO(b"time,feed [t]\n2023-01-01,3738.1\n2023-01-02,2572.9\n"))
imported = import_series.sync(client=client, body=readings)
print(f"Imported: {imported.to_dict()['series']['feed']['values']}")
