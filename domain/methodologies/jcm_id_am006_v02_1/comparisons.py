"""What a review of an ID_AM006 record compares with the project's other records."""

from domain.methodologies.comparisons import TOOL_CHOICES, Choice, Comparisons, Intensity

_UNIT = "/ex_ante/units/*"
_MECHANISMS = {"A": "HCU1", "B": "HCU2", "C": "HPU1", "D": "HPU2"}

COMPARISONS = Comparisons(
    choices=(
        *TOOL_CHOICES,
        *(
            Choice(f"{_UNIT}/{option}")
            for option in ("interval", "load_basis", "hydrogen_from", "process_unit")
        ),
        Choice(f"{_UNIT}/mechanisms", decides=("RE_p", "PE_p")),
        Choice(f"{_UNIT}/history", "presence"),
        Choice("/monitored/fuels*", "restating"),
    ),
    history=(
        f"{_UNIT}/history/*",
        f"{_UNIT}/coefficients/*",
        f"{_UNIT}/r_squared/*",
        f"{_UNIT}/rated_capacity",
    ),
    # Energy per feed moves with the load; measured against the reference line, it does not.
    intensities=tuple(
        Intensity(
            f"consumption against the reference of mechanism {mechanism}",
            f"PE_{tag},p",
            f"RE_{tag},p",
            tolerance=0.1,
            by_scope=True,
        )
        for mechanism, tag in _MECHANISMS.items()
    ),
)
