"""The options that a refusal or a finding advises, as data, so that a form can ask for them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from api.readers.options import LIST_OPTIONS, as_list, split_pairs
from domain.calculation.findings import Fault, Finding

_QUESTIONS = {
    "sheet": "Which sheet holds the data?",
    "decimal_mark": "Which mark stands before the decimals?",
    "date_order": "In which order are the day, the month and the year written?",
    "encoding": "In which encoding was the file saved?",
    "where": "Which rows are to be read?",
    "skip_rows": "Which rows are to be passed over?",
    "ignore": "Which column is to be passed over?",
    "markers": "Which text or number stands for no value?",
    "quality": "Which column marks readings as good or bad?",
    "good": "Which marks stand for a good reading?",
    "basis": "On which basis are the figures given?",
    "time": "Which column holds the days or times?",
    "hour": "Which column holds the time of day?",
    "feed": "Which column or tag holds the feed?",
    "feed_unit": "In which unit is the feed given?",
    "hydrogen": "Which column or tag holds the hydrogen?",
    "hydrogen_unit": "In which unit is the hydrogen given?",
    "fuel": "Which column or tag holds the fuel?",
    "fuel_unit": "In which unit is the fuel given?",
    "scale": "By what are the figures to be multiplied?",
    "running_total": "Which meter gives a running total?",
    "tag": "Which column holds the tags?",
    "value": "Which column holds the figures?",
    "time_labels": "Does a row's time mark its start or its end?",
    "time_zone": "In which time zone is the plant?",
    "sum_to": "Are the rows to be summed to hours or to days?",
    "row_minutes": "How many minutes does each row last?",
    "unit": "In which unit are the figures given?",
    "date": "Which column holds the days?",
    "weight": "Which column holds the weights?",
    "composition": "Is the composition to be read, in place of the results?",
    "component": "Which column holds which gas?",
    "month": "Which column holds the months?",
    "year": "Which year are the months in?",
    "start_column": "Which column holds the first days, or the numbers of days?",
    "end_column": "Which column holds the last days, or the numbers of days?",
}


@dataclass(frozen=True)
class Choice:
    value: str
    label: str
    """What the value means in this file, for a person to read."""


def plain_choices(values: Iterable[object]) -> tuple[Choice, ...]:
    """Returns choices that need no other label than their value."""
    return tuple(Choice(str(value), str(value)) for value in values)


@dataclass(frozen=True)
class Advice:
    """One option that may settle a doubt, and the answers that make sense for this file."""

    option: str
    choices: tuple[Choice, ...] = ()
    is_open: bool = False
    """Whether an answer other than the choices may be right, and so may be typed."""
    prefix: str = ""
    """What stands before the answer in a pair, such as `gas:` in `gas:Nm3`."""
    suffix: str = ""
    """What stands after the answer in a pair, such as `:Heavy ends` in `n_hexane:Heavy ends`."""
    instead_of: str = ""
    """A name that the option gave before, and that the answer replaces."""

    @property
    def question(self) -> str:
        subject = (self.prefix or self.suffix).strip(":")
        question = _QUESTIONS[self.option]
        return f"{subject}: {question}" if subject else question

    @property
    def takes_several(self) -> bool:
        """Whether more than one of the choices may be right at once."""
        return self.option in ("good", "markers", "ignore") and not self.instead_of

    def applied_to(self, options: Mapping[str, Any], *answers: str) -> dict[str, Any]:
        """Returns the options, as they stand beside `file` in a report, with the answers added."""
        if self.option not in LIST_OPTIONS and not self.prefix:
            return {**options, self.option: answers[0]}
        earlier = [str(item) for item in as_list(options.get(self.option, []))]
        if self.instead_of:
            return {**options, self.option: [self._renamed(item, answers[0]) for item in earlier]}
        if self.prefix and self.option != "component":  # only a gas may have several columns
            earlier = [item for item in earlier if not item.startswith(self.prefix)]
        added = [f"{self.prefix}{answer}{self.suffix}" for answer in answers]
        return {**options, self.option: list(dict.fromkeys(earlier + added))}

    def _renamed(self, item: str, answer: str) -> str:
        if item == self.instead_of:
            return answer
        if ":" not in item:
            return item
        ((name, value),) = split_pairs([item])
        if value == self.instead_of:
            return f"{name}:{answer}"
        return f"{answer}:{value}" if name == self.instead_of else item


@dataclass(frozen=True)
class AdvisedFault(Fault):
    """A fault that options may settle. Each piece of advice is one way, the likeliest first."""

    advice: tuple[Advice, ...] = field(default=(), kw_only=True)


def advised(finding: Finding, *advice: Advice) -> Finding:
    """Returns the finding with the advice in its data, as plain JSON values."""
    if advice:
        finding["data"]["advice"] = [
            asdict(one) | {"choices": [asdict(choice) for choice in one.choices]} for one in advice
        ]
    return finding


def advice_in(doubt: Fault | Finding) -> tuple[Advice, ...]:
    """Returns what a fault or a finding advises. It is empty where only the file can be mended."""
    if isinstance(doubt, Fault):
        return doubt.advice if isinstance(doubt, AdvisedFault) else ()
    return tuple(
        Advice(**one | {"choices": tuple(Choice(**choice) for choice in one["choices"])})
        for one in doubt["data"].get("advice", ())
    )
