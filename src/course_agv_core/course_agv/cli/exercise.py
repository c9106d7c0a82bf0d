"""`agv exercise`."""

from __future__ import annotations

from pathlib import Path

import click

from course_agv.cli.options import PATH


@click.command()
@click.argument("name", required=False)
@click.option("--out", type=PATH, help="The folder to copy it to. [default: NAME]")
@click.option("--solution", is_flag=True, help="Copy the solution in place of the skeleton.")
def exercise(name: str | None, out: Path | None, solution: bool) -> None:
    """Copy the exercise NAME into a folder: its page, and a Python file to complete. Without NAME, list them."""
    from course_agv.classroom.exercises import ALL, exercise_named

    if name is None:
        click.echo("\n".join(f"{each.name:<12}{each.title}" for each in ALL))
        return
    chosen = exercise_named(name)
    page, code = chosen.copy_to(out or Path(chosen.name), solution)
    click.echo(f"Read:     {page}\nComplete: {code}\nTest:     agv check {code} --exercise {chosen.name}")
