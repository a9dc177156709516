"""The commands ``describe``, ``check``, ``verify``, ``generate``, ``export`` and ``list``."""

import json
from itertools import product
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import shopbound as sb
from shopbound.cli import methods as m
from shopbound.cli import options as o
from shopbound.cli.console import BAD_INPUT


def describe(
    file: Annotated[Path, Argument(help="A table, another instance file, or an MPS or LP file.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="Write the choices here, for --read choices=FILE."),
    ] = None,
    *,
    reading: o.Reading,
) -> None:
    """Show what became of every sheet and column, or what was recognised in a model."""
    from shopbound.files.describing import describe_file
    from shopbound.files.programs import format_of

    if format_of(file):
        if output is not None:
            raise sb.InputError("a model is read as it stands, with no choices; leave out --output")
        (model,) = reading.instances_or_models(str(file))
        typer.echo(sb.describe(model))
        return
    keywords = reading.keywords()
    if keywords.pop("index") is not None:
        raise sb.InputError("describe takes the whole file, so leave out --index")
    description = describe_file(file, **keywords)
    typer.echo(description)
    if output is not None:
        description.save(output)
    if description.error:
        raise sb.InputError(description.error)


def check(
    source: o.OneSource,
    solution: Annotated[Path, Argument(help="A saved result, or a solution: JSON, CSV, Excel.")],
    as_json: o.AsJson = False,
    *,
    reading: o.Reading,
) -> None:
    """Verify a solution, and print its objective or each violation."""
    from shopbound.instances.values import tabular

    instance = o.only(reading.instances(source), "check")
    try:
        with o.printing_doubts():
            objective = sb.check(instance, sb.read_solution(instance, solution))
    except sb.InvalidSolutionError as error:
        report = {"feasible": False, "objective": None, "violations": error.violations}
        typer.echo(json.dumps(report) if as_json else "\n".join(error.violations))
        typer.echo(f"error: {solution} is infeasible: {error.violations[0]}", err=True)
        raise typer.Exit(BAD_INPUT) from None
    report = {"feasible": True, "objective": tabular(objective), "violations": []}
    typer.echo(
        json.dumps(report) if as_json else f"feasible, {instance.objective_name} {objective}"
    )


def verify(
    source: o.OneSource,
    certificate: Annotated[Path, Argument(help="A file that --certificate has written.")],
    formulation: o.FormulationName = None,
    as_json: o.AsJson = False,
    *,
    reading: o.Reading,
) -> None:
    """Check a certificate, and print the bound that it proves."""
    from shopbound.instances.values import tabular

    instance = o.only(reading.instances_or_models(source), "verify")
    bound = sb.verify(instance, certificate, formulation and m.formulation(formulation))
    verdict = f"verified: the objective can't be better than {bound}"
    if not isinstance(instance, Path) and formulation is None:
        verdict = f"verified: {instance.objective_name} is at least {bound}"
    typer.echo(json.dumps({"verified": True, "bound": tabular(bound)}) if as_json else verdict)


def generate(
    problem: Annotated[str, Argument(help="A name from 'shopbound list'.")],
    parameters: Annotated[
        list[str] | None, Argument(metavar="[KEY=VALUE]...", help="The generator's parameters.")
    ] = None,
    jobs: Annotated[int | None, Option(help="Short for jobs=N.")] = None,
    machines: Annotated[int | None, Option(help="Short for machines=N.")] = None,
    seed: o.Seed = 0,
    output: o.Outputs = None,
) -> None:
    """Make a random instance: as JSON, or in a .csv or .xlsx file as a template to fill in."""
    from shopbound.files.output import json_text
    from shopbound.files.sheets.books import is_table_path
    from shopbound.files.sheets.writing import write_instance

    given = {"jobs": jobs, "machines": machines, "seed": seed, **o.keywords(parameters)}
    instance = sb.generate(problem, **{k: v for k, v in given.items() if v is not None})
    if not output:
        typer.echo(json_text(instance.to_dict()), nl=False)
    for path in output or ():
        if is_table_path(path):
            write_instance(instance, path, as_template=True)
        else:
            sb.write(instance, path)


def export(
    source: o.OneSource,
    output: Annotated[
        list[Path], Option("--output", "-o", help="A file that ends in .mps or .lp.")
    ],
    formulation: o.FormulationName = None,
    *,
    reading: o.Reading,
) -> None:
    """Write a formulation, as published, for another solver."""
    instance = o.only(reading.instances_or_models(source), "export")
    for path in output:
        sb.export(instance, path, formulation and m.formulation(formulation))


def list_names(
    problem: Annotated[str | None, Argument(help="Describe the methods of this problem.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """List the problems, with their formulations, heuristics, bounds and named instances."""
    from shopbound.files.datasets.named import as_ranges

    problems = sb.list_problems() if problem is None else [problem]
    listing = {name: _methods(name) for name in problems}
    if as_json:
        named = {
            name: {**{k: list(v) for k, v in kinds.items()}, "instances": sb.list_instances(name)}
            for name, kinds in listing.items()
        }
        typer.echo(json.dumps({"problems": named, "solvers": sb.list_solvers()}))
        return
    for name, kinds in listing.items():
        typer.echo(name)
        for kind, methods in kinds.items():
            if methods and problem is None:
                typer.echo(f"  {kind}: {', '.join(methods)}")
            elif methods:
                typer.echo(f"  {kind}:")
                typer.echo("\n".join(f"    {key:<18} {text}" for key, text in methods.items()))
        if instances := sb.list_instances(name):
            typer.echo(f"  instances: {as_ranges(instances)}")
    typer.echo(f"solvers: {', '.join(sb.list_solvers())}")


def _methods(problem: str) -> dict[str, dict[str, str]]:
    """Each method's summary, by kind and name."""
    from shopbound.catalog import entry

    kinds = "formulations", "inequalities", "heuristics", "bounds"
    general = entry(problem)
    listing = {kind: {m.name: m.summary for m in getattr(general, kind)} for kind in kinds}
    for (variant, its_entry), kind in product(general.variants.items(), kinds):
        if own := {
            m.name: m.summary for m in getattr(its_entry, kind) if m.name not in listing[kind]
        }:
            listing[f"{kind} for {variant.name}"] = own
    return listing
