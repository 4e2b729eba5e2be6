"""Where ID_AM006's text needed a decision."""

from domain.calculation.findings import ComputedCondition, Reading

COEFFICIENTS = Reading(
    "id-am006-coefficients",
    "The lines are a, b (A); c, e (B); f, g (hydrogen plant); and h, j (C). An intercept is per day"
    " or hour, and is multiplied by the number counted. Step D2-2 means equation 10.",
)
INTERVALS = Reading(
    "id-am006-intervals",
    "A unit is daily or hourly in its history and its monitoring alike, and hourly only where three"
    " years of data cannot be had. A reactor claiming C shares its hydrogen plant's interval; that"
    " plant need claim no mechanism itself.",
)
DECLARED_FIGURES = Reading(
    "id-am006-declared-figures",
    "A unit may give coefficients fixed at validation, with each R², in place of its history, and"
    " screened totals in place of a series. Totals must fit the period and average at least half"
    " load. Every unit is monitored, with every fuel of its history or, with coefficients, every"
    " declared fuel.",
)
HISTORY_WINDOW = Reading(
    "id-am006-history-window",
    "Daily history spans 1,095 or 1,096 days and ends at most six months before the control system"
    " starts, or before the design document is submitted. Hourly history is 30 consecutive days"
    " with load, within a year after the last turnaround. Both end before the control system"
    " starts. Gaps are allowed and reported.",
)
ONE_SET_OF_ROWS = Reading(
    "id-am006-one-set-of-rows",
    "Reference and project emissions use the same rows. The text says at least 50 % of capacity for"
    " one and more than 50 % for the other, which would credit a day at exactly 50 % with no"
    " project emissions. A day counts at 50 % or more; in a hydrogen plant's monitoring, where both"
    " passages agree, only above 50 %.",
)
HYDROGEN_PLANT_LOAD = Reading(
    "id-am006-hydrogen-plant-load",
    "Load is feed, but the workbook monitors none for a hydrogen plant. Its load is the hydrogen it"
    " makes, unless its `load_basis` is feed.",
)
HOURS_BY_DAY = Reading(
    "id-am006-hours-by-day",
    "An hour counts if its own load is above 0 and its calendar day, as written, passes. The day's"
    " load is the sum of all its recorded load cells, dropped rows included, against 24 hours of"
    " capacity.",
)
DROPPED_ROWS = Reading(
    "id-am006-dropped-rows",
    "A row is dropped if it lies in a declared malfunction or lacks a value that the unit's"
    " mechanisms use. At a counted load, no fuel at all or no hydrogen is such a lack, since the"
    " workbook counts only what is recorded properly. Dropping bad days could inflate credits, so"
    " a warning gives the share of the period lost, and what those rows may have changed.",
    revision=2,
    since=("1.1.0",),
)
REGRESSION = Reading(
    "id-am006-regression",
    "A line is ordinary least squares with an intercept, accepted at R² ≥ 0.49. Only below that are"
    " points beyond twice the residual standard error (n − 2) dropped and the line fitted again,"
    " each line on its own. If a round drops nothing, fewer than 3 points remain or x is constant,"
    " the methodology does not apply.",
)
MECHANISM_C = Reading(
    "id-am006-mechanism-c",
    "EF_HPU,p comes from the hydrogen plant's own counted rows. Equations 8 and 14 both use the"
    " reactor's counted rows, so D_HCU,p equals D_HCUR,p; different counts would make credits out"
    " of the intercept.",
)
RETROFIT = Reading(
    "id-am006-retrofit",
    "A retrofit drops its unit's rows from that day on, and rules out totals for a period that"
    " reaches it. Units that name the same `process_unit` share their earliest retrofit. A"
    " hydrogen plant's retrofit does not otherwise end its reactors' mechanism C.",
)
NO_ROWS = Reading(
    "id-am006-no-rows",
    "A unit with no counted rows contributes 0. A unit that ran with no fuel in any row, or"
    " mechanism C with no fuel counted at its hydrogen plant, leaves the weighted factor"
    " undefined and is an error. No counted rows is a warning, but since revision 2 only a notice"
    " where the rows show the unit idle.",
    revision=2,
    since=("1.2.0",),
)
OTHER_FUEL = Reading(
    "id-am006-other-fuel",
    "A fuel given as `other` defaults to the workbook's 39.8 GJ/t and 0.0755 tCO2/GJ.",
)
ADDED_FUEL = Reading(
    "id-am006-added-fuel",
    "A fuel first burned after validation is declared in `monitored.fuels`, and counts in the"
    " period's energy and weighted factor. It is in no line, so an omitted calorific value takes"
    " the upper IPCC bound. A higher factor would raise the credits, so a saving is priced at no"
    " more than the highest factor among the unit's validated fuels; a loss counts in full.",
    since=("1.1.0",),
)
NEGATIVE_RESULTS = Reading(
    "id-am006-negative-results",
    "Mechanisms and units that come out negative are added in, not set to 0. Reference emissions"
    " are reported as baseline emissions, and leakage is 0.",
)

GOOD_FIT = ComputedCondition("r_squared_too_low", "Every line reaches an R² of 0.49")
