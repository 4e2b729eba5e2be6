"""Makes reports for the console's tests."""

import calendar

from tests.support import changed


def by_month(report, june):
    """Returns a report of 2023 under an id of its own, with its gas month by month.

    Each month but June has a twelfth of the report's gas.
    """
    gas = report["monitored"]["recovered_gas"]
    months = [
        {
            "start": f"2023-{month:02}-01",
            "end": f"2023-{month:02}-{calendar.monthrange(2023, month)[1]}",
            "value": june if month == 6 else round(gas["value"] / 12),
        }
        for month in range(1, 13)
    ]
    changes = {
        "/project/id": f"{report['project']['id']}-by-month",
        "/ex_ante/recovery_capacity/value": report["ex_ante"]["recovery_capacity"]["value"] + 1,
        "/monitored/recovered_gas": {"unit": gas["unit"], "amounts": months},
    }
    return changed(report, changes)
