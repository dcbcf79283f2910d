"""Options and behaviour that several subcommands have in common."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from cf_climcheck.errors import BadOption
from cf_climcheck.findings import Report, Severity
from cf_climcheck.options import RECIPE_OPTIONS
from cf_climcheck.report.output import FORMATS, destination, writer_for
from cf_climcheck.report.summary import Summary
from cf_climcheck.report.text import summary_lines

F = TypeVar("F", bound=Callable[..., Any])

Advance = Callable[[float, float | None], None]  # done, and the total if it is known

existing_file = click.argument("file", type=click.Path(exists=True, dir_okay=False, readable=False))


def recipe_options(command: F) -> F:
    for name, option in reversed(RECIPE_OPTIONS.items()):
        declare = click.option(
            f"--{name}", metavar=option.placeholder, help=option.help, multiple=name == "source"
        )
        command = declare(command)
    return command


def given_recipe(arguments: Mapping[str, Any]) -> dict[str, object]:
    return {
        name.replace("_", "-"): value
        for name, value in arguments.items()
        if value not in (None, ())
    }


def report_options(command: F) -> F:
    declarations = [
        click.option(
            "--format",
            "format_name",
            type=click.Choice(list(FORMATS)),
            default="text",
            help="Default: text.",
        ),
        click.option("-o", "--output", metavar="FILE", help="Write the report here, atomically."),
        click.option(
            "--fail-on",
            type=click.Choice([level.value for level in Severity]),
            help="The mildest level that fails a file. Default: warning.",
        ),
    ]
    for declare in reversed(declarations):
        command = declare(command)
    return command


def publish(
    batches: Iterable[list[Report]], format_name: str, output: str | None, fail_on: Severity
) -> int:
    """Write reports as they come, and return the exit status."""
    summary = Summary(fail_on)
    with destination(output) as stream:
        writer = writer_for(format_name, stream, summary)
        for batch in batches:
            with _bar_hidden():
                for report in batch:
                    summary.add(report)
                    writer.write(report)
                stream.flush()
        if not summary.files:
            raise BadOption("no netCDF file was found, so nothing was checked")
        writer.finish()
    seen_already = format_name == "text" and stream is sys.stdout
    if not seen_already and (stream is not sys.stdout or sys.stderr.isatty()):
        click.echo("\n".join(summary_lines(summary)), err=True)
    return summary.exit_status


_bars: list[Any] = []


@contextmanager
def _bar_hidden() -> Iterator[None]:
    """Results and the bar may share one terminal."""
    shown = _bars if sys.stdout.isatty() else []
    for bar in shown:
        bar.stop()
    yield
    for bar in shown:
        bar.start()


@contextmanager
def progress_bar(description: str, counts_files: bool = False) -> Iterator[Advance]:
    """On standard error, and only if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import console, progress

    bar = progress.Progress(
        progress.TextColumn(description),
        progress.BarColumn(),
        progress.MofNCompleteColumn() if counts_files else progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(description, total=None)
    _bars.append(bar)
    try:
        with bar:
            yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        _bars.remove(bar)
