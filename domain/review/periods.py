"""A period against its neighbours: the methods, the plant's ratios, and the year's lowest."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from domain.calculation.checks import priced
from domain.calculation.expressions import Changes
from domain.calculation.findings import quoted, warning
from domain.calculation.functions import compared
from domain.calculation.graph import Graph
from domain.calculation.terms import Term
from domain.methodologies.comparisons import Intensity
from domain.methodologies.report import months_later
from domain.records.claims import Claim, Days
from domain.review.changes import Pair
from domain.review.differences import Difference, abridged, upwards
from domain.review.flags import Flag
from domain.review.project import Case, Project

_ALTERNATIVES = {"carbon_fraction": "emission_factor"}


def basis_changed(case: Case, project: Project, previous: Pair | None) -> Iterator[Flag]:
    """Against the previous period. Correcting or withdrawing that one must not hide a change, so
    against records out of force too, where the change adds credits."""
    found = _other_bases(previous, "the previous period") if previous else ()
    flags = {flag.finding["pointer"]: flag for flag, _ in found}
    claim = project.by_id[case.id]
    replaced, earlier = project.replaced_by(claim), project.declared_before(claim)
    for other in {c.id: c for c in (*replaced[-1:], *replaced[:1], *earlier[:1])}.values():
        if other.status != "current" and other.methodology == claim.methodology:
            pair = Pair(project.load(other.id), case)
            for flag, gain in _other_bases(pair, f"the {other.status} record {other.id}"):
                if gain is None or gain > 0:
                    flags.setdefault(flag.finding["pointer"], flag)
    yield from flags.values()


def _other_bases(pair: Pair, there: str) -> Iterator[tuple[Flag, float | None]]:
    """One finding for each factor, with the tonnes that it adds."""
    by_factor: dict[str, list[Difference]] = defaultdict(list)
    for found in pair.differences:
        if not found.pointer.startswith("/ex_ante") and (choice := pair.choice_behind(found)):
            holder = found.pointer.rpartition("/")[0]
            names_itself = not choice.changes_by.endswith("value") or holder in (
                "/monitored",
                "/project",
            )
            by_factor[found.pointer if names_itself else holder].append(found)
    for pointer in list(by_factor):
        holder, _, name = pointer.rpartition("/")
        wider = [*list(upwards(holder))[::-1], f"{holder}/{_ALTERNATIVES.get(name)}"]
        if same := next((other for other in wider if other in by_factor), None):
            by_factor[same] += by_factor.pop(pointer)
    for pointer, choices in by_factor.items():
        places = {pointer, *(found.pointer for found in choices)}
        moved = [d for d in pair.differences if not places.isdisjoint(upwards(d.pointer))]
        words = "; ".join(map(_in_words, choices))
        message = f"A factor is found in another way than in {there}: {words}."
        changes = [
            {"pointer": d.pointer, "before": abridged(d.before), "after": abridged(d.after)}
            for d in choices
        ]
        finding = warning("basis_changed", message, pointer, id=pair.old.id, changes=changes)
        gain = pair.effect_of(moved)
        yield Flag(priced(finding, gain), words), gain


def _in_words(found: Difference) -> str:
    def shown(side: object) -> str:
        given = "given" if isinstance(side, dict | list) else quoted(side)
        return "left out" if side is None else given

    *_, holder, name = found.pointer.split("/")
    name = f"{holder}.source" if name == "source" else name
    before, after = shown(found.before), shown(found.after)
    return (
        f"`{name}` has other figures"
        if before == after
        else f"`{name}` was {before} and is {after}"
    )


class _Ratio(NamedTuple):
    amounts: list[Term]
    base: float

    @property
    def value(self) -> float:
        return float(sum(amount.value for amount in self.amounts) / self.base)

    def moved_to(self, ratio: float) -> Changes:
        even = ratio * self.base / len(self.amounts)
        return {a: a.value * ratio / self.value if self.value else even for a in self.amounts}


def intensity_changed(pair: Pair) -> Iterator[Flag]:
    for intensity in pair.new.comparisons.intensities:
        earlier = _ratios(pair.old, intensity)
        for scope, now in _ratios(pair.new, intensity).items():
            then = earlier[scope].value if scope in earlier else 0
            if then <= 0 or compared(share := abs(now.value / then - 1)) <= intensity.tolerance:
                continue
            subject = f"{scope}: the {intensity.name}" if scope else f"The {intensity.name}"
            way = "higher" if now.value > then else "lower"
            message = f"{subject} is {share:.0%} {way} than in the previous period."
            found = warning(
                "intensity_changed",
                message,
                now.amounts[0].origin.get("pointer"),
                id=pair.old.id,
                intensity=intensity.name,
                before=then,
                after=now.value,
            )
            change = Graph(pair.new.result).change_in_result(now.moved_to(then))
            if change is not None and change >= 0:
                found.update({"severity": "notice", "message": f"{message} That adds no credits."})
            else:
                priced(found, change, beside=pair.new.reductions)
            yield Flag(found, [intensity.name, scope, f"{then:.6g}"])


def _ratios(case: Case, intensity: Intensity) -> dict[str | None, _Ratio]:
    figures: dict[tuple[str, str | None], list[Term]] = defaultdict(list)
    for term in case.rebuilt.terms.values():
        if not term.table:
            figures[term.symbol, term.scope if intensity.by_scope else None].append(term)
    return {
        scope: _Ratio(amounts, base)
        for (symbol, scope), amounts in figures.items()
        if symbol == intensity.amount
        and (base := sum(term.value for term in figures.get((intensity.per, scope), ()))) > 0
    }


def split_year(case: Case, project: Project) -> Iterator[Flag]:
    """Reporting a year in parts must not escape a value that the text takes over the whole."""
    claim = project.by_id[case.id]
    for lowest in case.comparisons.yearly_lowest:
        year = _crediting_years(claim)
        others = [
            (_value(project.load(other.id), lowest.symbol), other.id)
            for other in project.current
            if other.period.overlaps(year)
            and not other.period.overlaps(claim.period)
            and other.methodology == claim.methodology
        ]
        own = _value(case, lowest.symbol)
        least, other = min(others, default=(own, case.id))
        if round(least - own, 12) < 0:
            term = next(t for t in case.rebuilt.steps if t.symbol == lowest.symbol)
            message = (
                f"{term.symbol} is the lowest of a whole year. It is {own:.6g} {term.unit} here,"
                f" but {least:.6g} in record {other}, of the same crediting year, {year}."
            )
            found = warning("split_year", message, lowest.pointer, id=other, own=own, lowest=least)
            change = Graph(case.result).change_in_result({term: least})
            yield Flag(priced(found, change, beside=case.reductions), least)


def _value(case: Case, symbol: str) -> float:
    return next(entry["value"] for entry in case.record["trace"] if entry["symbol"] == symbol)


def _crediting_years(claim: Claim) -> Days:
    """The years, counted from the start of the crediting period, that a period touches."""
    start = claim.crediting_period.start

    def years_before(day: date) -> int:
        years = day.year - start.year
        return years - (months_later(start, 12 * years) > day)

    following = months_later(start, 12 * (years_before(claim.period.end) + 1))
    last = min(following - timedelta(days=1), claim.crediting_period.end)
    return Days(months_later(start, 12 * years_before(claim.period.start)), last)


def adjustment_removed(case: Case, project: Project) -> Iterator[Flag]:
    """Leaving a late meter out of a correction, or mending its dates, wins the deduction back."""
    claim = project.by_id[case.id]
    replaced = [other for other in project.replaced_by(claim) if other.period == claim.period]
    deductions = ((_deducted(project.load(other.id)), other.id) for other in replaced)
    most, other = max(deductions, default=(0, case.id))
    if round(most - (own := _deducted(case)), 6) > 0:
        message = (
            f"Late calibrations took {most:,.1f} tCO2e off record {other}, but take {own:,.1f} off"
            " this one. Ask for the certificates."
        )
        found = warning("adjustment_removed", message, "/meters", id=other)
        yield Flag(priced(found, most - own, beside=case.reductions), other)


def _deducted(case: Case) -> float:
    late = (found for found in case.record["findings"] if found["code"] == "late_calibration")
    return float(sum(found["data"]["tonnes"] for found in late))
