"""Declares the checks on ID_AM006 reports, and the figures at which each check fires."""

from domain.calculation.checks import Check

IMPOSSIBLE_LOAD = 3
HIGH_LOAD = 1.15
LARGE_SAVING = 0.1
LOW_ON_LINE, HIGH_ON_LINE = 2 / 3, 1.5
ABSENT_FUEL = 0.03
PLANT_DRIFT = 0.25
STUCK_DAYS = 7
LOAD_MOVES, USE_MOVES = 0.05, 0.15
MINOR_FUEL, ENERGY_FALLS = 0.05, 0.1
WORKING_LOAD = 0.75
LEAST_COMPLETE, LEAST_COUNTED = 0.8, 0.25
OLDEST_HISTORY_MONTHS = 24
MOST_OUTLIERS = 0.1
NEAR_FITTED_RANGE = 0.02

_FIRST_ENGINE = "1.0.0"

BEYOND_CAPACITY = Check(
    code="impossible_load",
    action="refuse",
    looks_for="A counted row, or the average of totals, far above rated capacity",
    threshold=f"over {IMPOSSIBLE_LOAD} times",
    reason="No unit passes that much. It is a running total, or a wrong unit of measure.",
)
NO_HYDROGEN = Check(
    code="no_hydrogen",
    action="refuse",
    looks_for="Totals under mechanism C with feed but no hydrogen",
    threshold="0",
    reason="Hydrocracking consumes hydrogen, and a zero would credit the whole demand.",
)
SAVING_TOO_LARGE = Check(
    code="large_saving",
    action="warn",
    looks_for="A mechanism that saves a large share of its reference emissions",
    threshold=f"over {LARGE_SAVING * 100:g} %",
    reason="Process control saves a few per cent. A wrong coefficient, unit or total saves more."
    " Priced at the part beyond the threshold.",
)
LOSS_TOO_LARGE = Check(
    code="large_loss",
    action="notice",
    looks_for="A mechanism whose project emissions are far above its reference emissions",
    threshold=f"over {HIGH_ON_LINE} times",
    reason="A wrong unit of measure earns nothing here, but would count against other periods.",
)
FUEL_ABSENT = Check(
    code="fuel_absent",
    action="warn",
    looks_for="A fuel of the history that is 0 for the whole period, and that no other replaced",
    threshold=f"it gave {ABSENT_FUEL * 100:g} % of the history's energy or more, and the unit saves"
    " at least that share",
    reason="A fuel that is burned but not reported looks like a saving.",
)
PLANT_OFF_LINE = Check(
    code="hydrogen_plant_off_line",
    action="warn",
    looks_for="A hydrogen plant that serves mechanism C, and whose fuel is far from its line",
    threshold=f"over {PLANT_DRIFT * 100:g} % either way; a plant that saves under D is left to"
    " `large_saving`",
    reason="Its line and fuel mix turn the hydrogen saved into tonnes.",
)
AVERAGE_ABOVE_CAPACITY = Check(
    code="above_capacity",
    action="warn",
    looks_for="A unit whose average load is above its rated capacity",
    threshold="over 100 %",
    reason="Reference emissions grow with load.",
    since=_FIRST_ENGINE,
)
ROWS_ABOVE_CAPACITY = Check(
    code="rows_above_capacity",
    action="warn",
    looks_for="Counted rows above rated capacity",
    threshold=f"over {HIGH_LOAD * 100:g} %",
    reason="A spike of the load meter earns credits, or tilts the line.",
)
ROWS_BELOW_LINE = Check(
    code="rows_below_line",
    action="warn",
    looks_for="Counted rows that use far less fuel or hydrogen than their line",
    threshold="under 2/3 of it; dropped outliers are exempt",
    reason="A meter that fails for part of a day, or one of several, looks like a saving.",
)
ROWS_ABOVE_LINE = Check(
    code="rows_above_line",
    action="warn",
    looks_for="Rows of a history that use far more fuel or hydrogen than their line",
    threshold=f"over {HIGH_ON_LINE} times it; dropped outliers are exempt",
    reason="They raise the line for the whole crediting period.",
)
ZERO_AT_LOAD = Check(
    code="zero_at_load",
    action="warn",
    looks_for="Rows at a counted load with no fuel at all, or no hydrogen",
    threshold="any",
    reason="They are dropped as missing, and a meter that reads 0 at load needs explaining.",
)
METER_STUCK = Check(
    code="meter_stuck",
    action="warn",
    looks_for="A meter that repeats one reading while the unit's load moves",
    threshold=f"{STUCK_DAYS} days in which load moves by over {LOAD_MOVES * 100:g} % (for the load"
    f" meter: use, by over {USE_MOVES * 100:g} %). Exempt are a fuel that gives under"
    f" {MINOR_FUEL * 100:g} % of the energy, and one at 0 unless energy falls by over"
    f" {ENERGY_FALLS * 100:g} % against the line",
    reason="A historian repeats the last good value of a dead meter.",
)
FUEL_AT_LOW_LOAD = Check(
    code="fuel_at_low_load",
    action="warn",
    looks_for="Days screened out for low load that used the fuel or hydrogen of a working day",
    threshold=f"what the line gives at {WORKING_LOAD * 100:g} % load",
    reason="A load that is written too low takes a bad day out of the result.",
)
FUEL_WHILE_IDLE = Check(
    code="fuel_in_idle_hours",
    action="warn",
    looks_for="Fuel burned in hours with no load, on days that count",
    threshold="any",
    reason="Those hours are dropped, while the daily option would charge their fuel.",
)
PERIOD_LOST = Check(
    code="period_lost",
    action="warn",
    looks_for="Days or hours lost to gaps, blanks and malfunctions",
    threshold="any. A complete row is priced at its own effect. Any other is priced at a counted"
    " row's mean distance from the line, or at the loss that its remaining values show, if larger",
    reason="Leaving out bad days inflates the credits.",
    since=_FIRST_ENGINE,
)
NO_COUNTED_ROWS = Check(
    code="no_counted_rows",
    action="warn",
    looks_for="A unit of which no day or hour counts",
    threshold="none counted. It is a notice where the rows show the unit idle: every row is there"
    " with too little load, and none is in a malfunction or used a working day's fuel",
    reason="It contributes 0, which may hide a loss.",
    since=_FIRST_ENGINE,
)
OUTSIDE_FITTED_RANGE = Check(
    code="outside_fitted_range",
    action="warn",
    looks_for="Monitored load outside the range to which the line was fitted",
    threshold="any. It is a notice where no load lies further out than"
    f" {NEAR_FITTED_RANGE * 100:g} % of the highest fitted load",
    reason="The history says nothing of such loads. But chance alone sets a new record by a little"
    " in about every second year.",
    since=_FIRST_ENGINE,
)
THIN_HISTORY = Check(
    code="history_incomplete",
    action="warn",
    looks_for="A history of which few days or hours are complete, or few count",
    threshold=f"under {LEAST_COMPLETE * 100:g} % complete, or under {LEAST_COUNTED * 100:g} %"
    " counted. Malfunctions, and low-load days with a working day's fuel, are not complete",
    reason="A line through chosen days can be put at any height.",
)
OLD_HISTORY = Check(
    code="history_old",
    action="warn",
    looks_for="A history that ends long before `apc_start`",
    threshold=f"over {OLDEST_HISTORY_MONTHS} months",
    reason="Whatever else improved the unit since then is credited to the project.",
)
MANY_OUTLIERS = Check(
    code="many_outliers",
    action="warn",
    looks_for="A line that needed many outliers dropped",
    threshold=f"over {MOST_OUTLIERS * 100:g} % of its points",
    reason="The line may not describe the unit.",
    since=_FIRST_ENGINE,
)
NEGATIVE_SLOPE = Check(
    code="negative_slope",
    action="warn",
    looks_for="A line that falls as load rises",
    threshold="a slope under 0",
    reason="More load takes more fuel and hydrogen.",
    since=_FIRST_ENGINE,
)
RETROFIT_NOT_SHARED = Check(
    code="retrofit_not_shared",
    action="warn",
    looks_for="A reactor or debutanizer that goes on earning after the other's retrofit",
    threshold="any; units that name different process units are exempt",
    reason="Criterion 3 ends the credits of the whole hydrocracking unit.",
)
PLANT_RETROFIT = Check(
    code="hydrogen_plant_retrofit",
    action="warn",
    looks_for="Mechanism C going on after its hydrogen plant's retrofit",
    threshold="any",
    reason="The plant's line and fuel mix are those from before the retrofit.",
    since=_FIRST_ENGINE,
)
OTHER_HOST = Check(
    code="host_not_indonesia",
    action="warn",
    looks_for="A host country other than Indonesia",
    threshold="anything but its name or ISO 3166 codes",
    reason="The methodology is approved between Indonesia and Japan only.",
)
