"""Following any message that advises an option gives the right figures.

The messages are collected from the readers' source, so a new one fails here until it has a case.
"""

import ast
import json
import re
from functools import cache

import pytest

from api.readers.advice import Advice, advice_in
from api.readers.file_names import among
from api.readers.kinds import KINDS
from api.readers.named_files import read_named_files, read_part
from domain.calculation.findings import Fault, InvalidReport, Refusal
from harness.reports import encoded
from harness.service import ROOT
from tests.readers.advised_files import ADVISED

OPTIONS = {name for kind in KINDS.values() for name in kind.options.model_fields}
# These messages only repeat what an option has said, and advise nothing.
NO_ADVICE = {
    "{} speaks of gross values; `basis` says net.",
    "{} speaks of shares by {}; `basis` says {}.",
    "The file says {}; `scale` says {}.",
    "{}; `{}` says {}. That renames the unit, and converts nothing.",
    "Left out: {} outside `start` and `end`.",
    "there is no dated row between `start` and `end`",
    "is for {} to {}, which `{}` cuts in two",
    "is a rate in {}, which `running_total` cannot be",
}
# These advise how to write a column in a report, and have a test of their own below.
ABOUT_A_REPORT = {
    "no column is {}; name it with `header`",
    "this comes from the file; `feed_unit` and its like can give a unit",
}


def texts_that_name_an_option():
    """Yields each such string of the source, with {} for what is put into it."""
    for file in (ROOT / "api" / "readers").rglob("*.py"):
        if file.name == "options.py":
            continue
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        pieces = {
            piece for node in nodes if isinstance(node, ast.JoinedStr) for piece in node.values
        }
        for node in set(nodes) - docstrings - pieces:
            if isinstance(node, ast.Constant | ast.JoinedStr):
                parts = getattr(node, "values", [node])
                text = "".join(str(p.value) if isinstance(p, ast.Constant) else "{}" for p in parts)
                if re.search(r"`(\w+|{})`", text):
                    yield text


def message_of(doubt):
    return doubt.message if isinstance(doubt, Fault) else doubt["message"]


def outcome(case, options):
    """Returns the part that is read, or None, and all faults or findings."""
    body = case.body.replace("¶", "\n").encode() if isinstance(case.body, str) else case.body
    try:
        read = read_part(KINDS[case.kind], body, options)
    except Refusal as refusal:
        return None, refusal.faults
    # A finding's advice must survive the way to a caller.
    return read.contents, json.loads(json.dumps(read.findings))


@cache
def followed(place):
    """Answers a case's advice step by step, as a form does. Returns the messages that advised,
    the options that were answered, and the last outcome."""
    case = ADVISED[place]
    options, messages, answered = case.options, [], set()
    for step in case.answers:
        option, _, answers = step.partition("=")
        _, doubts = outcome(case, options)
        advising = [
            (d, advice) for d in doubts for advice in advice_in(d) if advice.option == option
        ]
        assert advising, f"nothing advises {option}: {doubts}"
        doubt, advice = advising[0]
        assert all(f"`{other.option}`" in message_of(doubt) for other in advice_in(doubt))
        assert advice.question
        offered = {choice.value for choice in advice.choices}
        assert advice.is_open or offered >= set(answers.split("&")), advice
        options = advice.applied_to(options, *answers.split("&"))
        messages.append(message_of(doubt))
        answered.add(option)
    return messages, answered, outcome(case, options)


def figures_in(part):
    if "time" in part:
        meters = {name: part[name] for name in ("feed", "hydrogen") if name in part}
        meters |= part.get("fuels", {})
        columns = {name: [*meter["values"], meter["unit"]] for name, meter in meters.items()}
        return {"time": part["time"], **columns}
    figures = {}
    for row in part.get("samples") or part["amounts"]:
        for name, value in (row | row.get("composition", {})).items():
            if name != "composition":
                figures.setdefault("time" if name == "date" else name, []).append(value)
    if "unit" in part:
        figures["value"].append(part["unit"])
    return figures


@pytest.mark.parametrize(
    "place", range(len(ADVISED)), ids=[f"{case.kind} {' '.join(case.answers)}" for case in ADVISED]
)
def test_following_the_advice_gives_the_right_figures(place):
    messages, _, (part, doubts) = followed(place)
    assert part is not None, doubts
    figures, expected = figures_in(part), ADVISED[place].figures
    assert set(figures) - {"time", "start", "end"} <= set(expected)
    for name, values in expected.items():
        assert figures[name] == pytest.approx(values, abs=1e-6), name
    warnings = [found["message"] for found in doubts if found["severity"] == "warning"]
    assert not set(messages) & set(warnings)


def test_every_option_that_any_message_advises_is_followed_in_some_case():
    texts = set(texts_that_name_an_option())
    assert texts >= NO_ADVICE | ABOUT_A_REPORT
    cases = [followed(place) for place in range(len(ADVISED))]
    untested = []
    for text in sorted(texts - NO_ADVICE - ABOUT_A_REPORT):
        pattern = ".*".join(map(re.escape, text.removesuffix(".").split("{}")))
        answered = set()
        for messages, options, _ in cases:
            if any(re.search(pattern, message) for message in messages):
                answered |= options
        if not answered or not answered >= set(re.findall(r"`(\w+)`", text)):
            untested.append(text)
    assert untested == []


def test_every_option_that_a_message_names_exists():
    named = {name for text in texts_that_name_an_option() for name in re.findall(r"`(\w+)`", text)}
    assert named - OPTIONS == {"header"}  # that is a member of a column in a report


def test_every_option_but_the_range_of_days_can_be_asked_for():
    assert all(Advice(option).question for option in OPTIONS - {"start", "end"})


def feed_from(head, **beside):
    report = {"monitored": {"units": {"U": {"series": {"file": "f", **beside}}}}}
    files = among({"f": f"date,{head},fuel:oil [t]\n2023-01-13,5,1\n".encode()})
    read = read_named_files(encoded(report), files)
    return json.loads(read.body)["monitored"]["units"]["U"]["series"]["feed"]


def test_following_the_advice_on_a_reports_column_gives_the_right_figures():
    right = {"unit": "t", "values": [5], "meter": "A"}
    with pytest.raises(InvalidReport, match="name it with `header`"):
        feed_from("FI-1 [t]", feed={"meter": "A"})
    assert feed_from("FI-1 [t]", feed={"meter": "A", "header": "FI-1"}) == right
    with pytest.raises(InvalidReport, match="`feed_unit` and its like"):
        feed_from("feed [t]", feed={"meter": "A", "unit": "t"})
    assert feed_from("feed [t]", feed={"meter": "A"}, feed_unit="t") == right


def test_advice_stays_with_a_fault_that_is_raised_for_a_report():
    with pytest.raises(InvalidReport) as refusal:
        feed_from("feed")
    (advice,) = advice_in(refusal.value.faults[0])
    assert advice.applied_to({"sheet": "A"}, "t") == {"sheet": "A", "feed_unit": "t"}
