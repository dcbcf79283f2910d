"""`cf-climcheck fix`: a repaired copy."""

import os
import sys
from typing import Any

import click

from cf_climcheck.cli import flags
from cf_climcheck.cli.progress import progress_bar
from cf_climcheck.errors import CannotWrite
from cf_climcheck.files import refuse_to_overwrite
from cf_climcheck.options import Options


@click.command(short_help="Write a copy of a file with its metadata repaired.")
@flags.existing_file
@click.option("-o", "--output", metavar="OUT", help="The repaired copy.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
@click.option("--dry-run", is_flag=True, help="List the changes, and write nothing.")
@flags.recipe_options
@click.option("--years", metavar="FIRST-LAST", help="The years of a climatology: 1961-1990.")
@click.option("--within-years", metavar="METHOD", help="What was taken of each year's part.")
@click.option("--over-years", metavar="METHOD", help="What was taken over the years.")
def fix(
    file: str,
    output: str | None,
    force: bool,
    dry_run: bool,
    years: str | None,
    within_years: str | None,
    over_years: str | None,
    **recipe: Any,
) -> None:
    """Write a copy of FILE with its climatological and threshold metadata repaired.

    Nothing is guessed: the options supply the facts that the file lacks. With --source, the copy
    is written only if the data bear it out. The exit status is 0 only if the copy passes.
    """
    from cf_climcheck.fix.facts import Facts
    from cf_climcheck.fix.repair import repair
    from cf_climcheck.report.changes import describe_repair
    from cf_climcheck.report.text import wants_colour

    if not output and not dry_run:
        raise click.UsageError("give -o OUT, or --dry-run")
    options = Options().updated(flags.given_recipe(recipe))
    facts = Facts.read(options, years, within_years, over_years)
    if output and not dry_run:
        refuse_to_overwrite(output, [file, *options.source_files()])
        if os.path.lexists(output) and not force:
            raise CannotWrite(f"{output} exists; add --force to replace it")
    with progress_bar("Repairing") as advance:
        outcome = repair(file, None if dry_run else output, facts, lambda share: advance(share, 1))
    for line in describe_repair(outcome, wants_colour(sys.stdout)):
        click.echo(line)
    sys.exit(outcome.exit_status)
