"""The rules' own documentation, for the terminal and as the manual's reference page."""

import textwrap
from collections.abc import Iterable

from cf_climcheck.rules.catalogue import FAMILIES, RULES
from cf_climcheck.rules.registry import Rule

_INTRODUCTION = """\
# Rules

<!-- Generated from the rules' docstrings: cf-climcheck rule --markdown > docs/rules.md -->

| Level | Host weight | Meaning | Fails by default |
|---|---|---|---|
| error | high | CF says "must", or the file is provably wrong | yes |
| warning | medium | CF says "should" or "deprecated", or it is almost surely a mistake | yes |
| advice | low | valid or common practice that is worth knowing about | no |

Codes and names are stable. The examples show dates where a file holds numbers.
[What is checked](checking.md) says which variables the rules look at.
"""


def table(rules: Iterable[Rule]) -> str:
    width = max(len(rule.name) for rule in RULES.values())
    return "\n".join(
        f"{rule.code}  {rule.name:<{width}}  {rule.severity:<7}  "
        + rule.page.summary.replace("`", "")
        for rule in rules
    )


def page(rule: Rule) -> str:
    summary, why, bad, good, reference = rule.page
    return "\n\n".join(
        [
            f"{rule.code} {rule.name} ({rule.severity})",
            *(textwrap.fill(paragraph, 88) for paragraph in (summary, why)),
            f"Bad:\n{textwrap.indent(bad, '    ')}",
            f"Good:\n{textwrap.indent(good, '    ')}",
            f"See {reference}.",
        ]
    )


def markdown() -> str:
    index = ["| Code | Name | Level | Finds |", "|---|---|---|---|"]
    index += (
        f"| [{rule.code}](#{rule.code.lower()}-{rule.name}) | {rule.name} | {rule.severity} "
        f"| {rule.page.summary} |"
        for rule in RULES.values()
    )
    sections = [_INTRODUCTION.rstrip(), "\n".join(index)]
    for prefix, title in FAMILIES.items():
        sections.append(f"## {title}")
        for rule in (each for each in RULES.values() if each.code.startswith(prefix)):
            summary, why, bad, good, reference = rule.page
            sections += [
                f"### {rule.code} {rule.name}",
                f"**{rule.severity.capitalize()}.** {summary}",
                f"{why} See {reference}.",
                f"Bad:\n\n```\n{bad}\n```\n\nGood:\n\n```\n{good}\n```",
            ]
    return "\n\n".join(sections)
