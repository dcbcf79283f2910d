"""What `fix` changed, and what it could not."""

from collections.abc import Iterator

from cf_climcheck.fix.repair import Outcome
from cf_climcheck.report.text import report_lines
from cf_climcheck.text import counted, printable


def describe_repair(outcome: Outcome, colour: bool = False) -> Iterator[str]:
    for line in _changes(outcome):
        yield printable(line)
    if outcome.report.findings or outcome.report.verified:
        yield ""
        yield "With these changes:" if outcome.changes else "As it is:"
        yield from report_lines(outcome.report, colour)
    yield ""
    for need in outcome.needs:
        option = f"; add {need.option}" if need.option else ""
        yield printable(f"Left as it is: {need.subject}: {need.what}{option}")
    yield from (printable(f"Note: {remark}") for remark in outcome.remarks)
    yield printable(_conclusion(outcome))


def _changes(outcome: Outcome) -> Iterator[str]:
    yield f"{outcome.path}: {counted(len(outcome.changes), 'change')}"
    for subject, before, after in outcome.changes:
        yield f"  {subject}"
        yield f"    before: {before or '(absent)'}"
        yield f"    after:  {after or '(removed)'}"


def _conclusion(outcome: Outcome) -> str:
    if outcome.refused:
        return "Refused: the source does not bear this metadata out. Nothing was written."
    state = "passes the check" if outcome.report.passed() else "still fails the check"
    if outcome.output is None:
        return f"Dry run: nothing was written. The copy {state}."
    return f"Wrote {outcome.output}{'' if outcome.changes else ', unchanged'}, which {state}."
