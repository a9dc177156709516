"""Making certificates, and handing a certificate to the verifier."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from shopbound import catalog
from shopbound.bounds.base import Certifier, Proof
from shopbound.catalog import fitting
from shopbound.errors import CertificateError, InputError
from shopbound.files.certificates import line, write_certificate
from shopbound.files.datasets.named import Source, resolve_one
from shopbound.files.output import PathLike, as_path, require_writable
from shopbound.instances.base import Instance
from shopbound.instances.values import Number, shown, unscaled
from shopbound.milp.sources import is_milp
from shopbound.models.compiling import build_program
from shopbound.models.formulation import Formulation, Model, Scope, is_model
from shopbound.runtime.control import Control
from shopbound.runtime.scheduler import Activity, Steps, run_activities
from shopbound.solvers.compiler import CompiledModel
from shopbound.solvers.duals import Dual
from shopbound.solvers.interface import attempt
from shopbound.solvers.program import Request, Vector
from shopbound.solving.arguments import refuse_formulation
from shopbound.solving.building import build
from shopbound.verifier.multipliers import dual_bound
from shopbound.verifier.refutation import refuted_cost
from shopbound.verifier.stream import Stream, opened

_REFUTATION, _MULTIPLIERS = "refutation", "multipliers"
_SOLVER = "highs"  # It is always installed, and only supplies hints.


def verify(
    instance: Source | Model, path: PathLike, formulation: str | Formulation | Model | None = None
) -> Number | float:
    """The bound that a certificate proves, checked in exact arithmetic.

    It is a lower bound, unless a model maximises. It is infinite if a model has no point. The
    certificate of an LP still trusts that its formulation is right.

    Parameters
    ----------
    instance
        What was solved: an instance, or any MILP as a Pyomo model or as an MPS or LP file.
    formulation
        For an LP, the formulation if it is your own. One of ours is found by its name. For a solve
        under rules, the edited model or the restricted formulation.

    Raises
    ------
    CertificateError
        If the file is damaged, wrong, or for another instance or model.
    """
    from shopbound.solving.certificates.model_files import LEMMAS, verify_model

    if is_milp(instance):
        refuse_formulation(formulation)
        with opened(as_path(path)) as stream:
            return verify_model(instance, None, stream)
    instance = resolve_one(instance)
    with opened(as_path(path)) as stream:
        if (kind := stream.field("kind", str)) == LEMMAS:
            if formulation is None:
                raise CertificateError("it was made for a model or for rules; pass those to verify")
            is_named = not is_model(formulation)
            rules = catalog.formulation(instance, formulation) if is_named else formulation
            return verify_model(rules, instance, stream)
        _require_instance(stream, instance)
        if kind == _MULTIPLIERS:
            model = build(instance, _formulation_of(stream, instance, formulation))
            return unscaled(dual_bound(model, instance.scale, stream.lines()))
        if kind != _REFUTATION or (certifier := catalog.entry(instance).certifier) is None:
            raise CertificateError(f"{instance.problem} has no proofs of the kind {shown(kind)}")
        if formulation is not None:
            raise CertificateError("this is the proof of a search, which needs no formulation")
        plant, bound = certifier.premises(instance.fields()), stream.field("bound_ticks", int)
        return unscaled(refuted_cost(plant, bound - 1, stream.frames()))


def claim(instance: Instance, path: PathLike) -> Number:
    """The bound that a certificate says it proves, unchecked."""
    with opened(as_path(path)) as stream:
        _require_instance(stream, instance)
        return unscaled(stream.field("bound_ticks", int), instance.scale)


def require_certifier(instance: Instance) -> Certifier:
    if (certifier := catalog.entry(instance).certifier) is None:
        if kind := catalog.variant(instance):
            kind.decline(instance, "a search's certificate", "; relax certifies an LP bound")
        raise InputError(
            f"the searches for {instance.problem} write no certificate; relax certifies an LP bound"
        )
    return certifier


def require_certifiable(
    instance: Instance, formulation: str | Formulation | Model | None, root: bool, path: PathLike
) -> None:
    """Refuse a relaxation whose bound can have no certificate."""
    if root:
        raise InputError("a root bound rests on the solver's own cuts, and has no certificate")
    if is_model(formulation) or fitting(instance, formulation).rules:
        raise InputError("a certificate is for a formulation, and not for a model or rules")
    require_writable(path)


def write_proof(instance: Instance, proof: Proof, path: PathLike) -> None:
    """Store the proof of a search, or raise a `CertificateError` with the cause."""
    _write(path, instance, proof.frames(), kind=_REFUTATION, bound_ticks=proof.bound)


def _write(path: PathLike, instance: Instance, body: Iterable[bytes], **fields: Any) -> None:
    try:
        write_certificate(path, instance, body, **fields)
    except InputError as error:
        raise CertificateError(str(error)) from error


def certify_lp(
    instance: Instance, formulation: Formulation, control: Control, path: PathLike
) -> Number | None:
    """Write the certificate of a formulation's rows, and return its bound; None if out of time.

    Raises
    ------
    CertificateError
        If the multipliers prove nothing in exact arithmetic, or the file can't be written.
    """
    outcomes: list[tuple[CompiledModel, Vector | None]] = []

    def steps() -> Steps:
        built = build_program(instance, formulation, Scope(), control)
        primal, multipliers = built.program.relaxed(), None
        if (point := (yield from attempt(_SOLVER, Request(primal, proof=False))).point) is not None:
            dual = Dual(primal, point)
            point = (yield from attempt(_SOLVER, Request(dual.program, proof=False))).point
            multipliers = None if point is None else dual.multipliers(point) / instance.scale
        outcomes.append((built, multipliers))

    run_activities([Activity("certificate", [steps()])], control, threads=1)
    if not outcomes:
        return None
    built, multipliers = outcomes[0]
    if multipliers is None:
        raise CertificateError("no multipliers were found")
    entries = list(_entries(built, multipliers))
    bound = dual_bound(built.model, instance.scale, entries)
    named = {"formulation": formulation.name, "is_users": not _is_ours(instance, formulation)}
    fields = {"kind": _MULTIPLIERS, "bound_ticks": int(bound * instance.scale), **named}
    _write(path, instance, map(line, entries), **fields)
    return unscaled(bound)


def _entries(built: CompiledModel, multipliers: Vector) -> Iterator[tuple[str, int, float]]:
    used = {row: built.constraints[row] for row in np.flatnonzero(multipliers).tolist()}
    components = {id(c): c for c in (each.parent_component() for each in used.values())}
    places = {id(each): n for c in components.values() for n, each in enumerate(c.values())}
    for row, each in used.items():
        yield each.parent_component().name, places[id(each)], float(multipliers[row])


def _is_ours(instance: Instance, formulation: Formulation) -> bool:
    """Whether its name alone leads to it."""
    try:
        return catalog.formulation(instance, formulation.name).parts == formulation.parts
    except InputError:
        return False


def _require_instance(stream: Stream, instance: Instance) -> None:
    if stream.field("fingerprint", str) != instance.fingerprint():
        name = shown(stream.header.get("instance"))
        raise CertificateError(f"it was made for another instance, {name}")


def _formulation_of(
    stream: Stream, instance: Instance, given: str | Formulation | None
) -> Formulation:
    name = stream.field("formulation", str)
    if given is None and stream.field("is_users", bool):
        raise CertificateError(f"it rests on the formulation {shown(name)}; pass that to verify")
    found = catalog.formulation(instance, name if given is None else given)
    if found.rules:
        raise CertificateError(f"{found.name} has rules, so its bounds are not the instance's")
    return found
