"""The defining systems of loci of cycles: a periodic orbit, and what singles it out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from ...model.directional import derivatives, directional
from ...model.expressions import Expr, symbol
from ...model.frozen import Frozen
from ...model.model import Model
from ...model.system import PERIOD, System, at_end, previous, previous_rate
from ..tracing.variations import inner, linearised, names_for, symbols_for

COSINE = "@torus@cosine"  # κ, of the angle of the critical multipliers
SLIP = "@mode@slip"  # β, by which a variation runs ahead along the orbit
TURNED_SLIP = "@turned@slip"
IMPERFECTION = "@branch@imperfection"  # μ, which lets two branches cross that otherwise would not


def closed_orbit_system(model: Model, kind: str) -> System:
    """u′ = T·f(u), u(1) = u(0) and a phase condition, with T held."""
    states, sizes = [symbol(name) for name in model.variables], symbols_for(model, "size")
    moves = [(u - previous(u.name)) / size for u, size in zip(states, sizes, strict=True)]
    empty = System(kind, "boundary", (), (*model.parameters, PERIOD, *names_for(model, "size")), ())
    gaps = [(_at(u, 1) - _at(u, 0)) / size for u, size in zip(states, sizes, strict=True)]
    orbit = _with_unknowns(empty, model.variables, model.equations, gaps)
    return replace(orbit, integrals=(inner(moves, _heading(model)),))


def cycle_fold_system(model: Model) -> System:
    """A variation closes up: v(1) = v(0). In the plane that is ∫ div f = 0, sharp on canards."""
    orbit = closed_orbit_system(model, "fold_of_cycles")
    if len(model.variables) == 2:
        rates = zip(model.equations, model.variables, strict=True)
        divergence = sympy.Add(*(directional([f], {name: sympy.S.One})[0] for f, name in rates))
        return _solving_for(orbit, (), [symbol(PERIOD) * divergence])
    v = symbols_for(model, "mode")
    system = _with_variation(orbit, model, "mode", SLIP, [_at(k, 1) - _at(k, 0) for k in v])
    return _solving_for(system, (), [inner(v, v) + symbol(SLIP) ** 2 - 1])


def doubling_system(model: Model) -> System:
    """A variation comes back reversed: v(1) = −v(0)."""
    orbit, v = closed_orbit_system(model, "period_doubling"), symbols_for(model, "mode")
    gaps = [_at(k, 1) + _at(k, 0) for k in v]
    system = _with_unknowns(orbit, names_for(model, "mode"), linearised(model, v), gaps)
    return _solving_for(system, (), [inner(v, v) - 1])


def torus_system(model: Model) -> System:
    """(M − κ)·v = u and (M − κ)·u = (κ² − 1)·v for the return map M. It is regular at κ = ±1."""
    system, cosine = closed_orbit_system(model, "torus_point"), symbol(COSINE)
    v, u = symbols_for(model, "mode"), symbols_for(model, "turned")
    for role, slip, own, images in (
        ("mode", SLIP, v, [_at(k, 0) for k in u]),
        ("turned", TURNED_SLIP, u, [(cosine**2 - 1) * _at(k, 0) for k in v]),
    ):
        gaps = [_at(k, 1) - cosine * _at(k, 0) - m for k, m in zip(own, images, strict=True)]
        system = _with_variation(system, model, role, slip, gaps)
    # Any v in the critical plane would do, so it is kept from turning towards u.
    turning = inner((k - previous(k.name) for k in v), (previous(k.name) for k in u))
    system = _solving_for(system, (COSINE,), [inner(v, v) - 1, turning])
    return _with_events(
        system, {"R1": cosine - 1, "R2": cosine + 1, "R3": 2 * cosine + 1, "R4": cosine}
    )


def cycle_branching_system(model: Model, parameter: str) -> System:
    """u′ = T·f + μ·w, where w′ = −T·Jᵀw + κ·u′ is periodic and across both f and ∂f/∂p.

    It is regular at a pitchfork too. A branch point persists while μ = 0, and κ is always 0.
    """
    system = closed_orbit_system(model, "branch_point_of_cycles")
    w, sizes = symbols_for(model, "adjoint"), symbols_for(model, "size")
    pushes = (symbol(IMPERFECTION) * size * k for size, k in zip(sizes, w, strict=True))
    pushed = tuple(rate + push for rate, push in zip(system.equations, pushes, strict=True))
    flow = [f / size for f, size in zip(model.equations, sizes, strict=True)]
    along = inner(w, flow)
    rates = [
        symbol(SLIP) * f - directional([along], {name: size})[0]
        for name, size, f in zip(model.variables, sizes, flow, strict=True)
    ]
    gaps = [_at(k, 1) - _at(k, 0) for k in w]
    system = replace(system, equations=pushed)
    system = _with_unknowns(system, names_for(model, "adjoint"), rates, gaps)
    across = (symbol(PERIOD) * part for part in (along, *derivatives([along], parameter)))
    return _solving_for(system, (IMPERFECTION, SLIP), [*across, inner(w, w) - 1])


def _at(unknown: Expr, end: int) -> Expr:
    return at_end(unknown, [unknown.name], end)


def _heading(model: Model) -> list[Expr]:
    """The velocity on the branch's previous orbit."""
    sizes = symbols_for(model, "size")
    return [previous_rate(name) / size for name, size in zip(model.variables, sizes, strict=True)]


def _with_unknowns(
    system: System, names: Sequence[str], rates: Sequence[Expr], gaps: Sequence[Expr]
) -> System:
    conditions = {f"{name}@gap": gap for name, gap in zip(names, gaps, strict=True)}
    return replace(
        system,
        unknowns=(*system.unknowns, *names),
        equations=(*system.equations, *(symbol(PERIOD) * rate for rate in rates)),
        quantities=Frozen({**system.quantities, **conditions}),
        conditions=(*system.conditions, *conditions),
    )


def _with_variation(
    system: System, model: Model, role: str, slip: str, gaps: Sequence[Expr]
) -> System:
    """v′ = T·J·v + β·u′ and ∫ (v − β·u′/2)·u′ = 0, which leave out the trivial multiplier.

    Without its β, the integral would let (t − ½)·u′ pass for a mode of the multiplier −1.
    """
    v, sizes = symbols_for(model, role), symbols_for(model, "size")
    parts = zip(linearised(model, v), model.equations, sizes, strict=True)
    rates = [image + symbol(slip) * f / size for image, f, size in parts]
    system = _with_unknowns(system, names_for(model, role), rates, gaps)
    heading = _heading(model)
    lead = inner(v, heading) - symbol(slip) / 2 * inner(heading, heading)
    return _solving_for(system, (slip,), [lead])


def _solving_for(system: System, free: Sequence[str], integrals: Sequence[Expr]) -> System:
    """More integral conditions, and more free parameters besides the period."""
    return replace(
        system,
        parameters=(*system.parameters, *free),
        free=tuple(dict.fromkeys((PERIOD, *system.free, *free))),
        integrals=(*system.integrals, *integrals),
    )


def _with_events(system: System, zeros: Mapping[str, Expr]) -> System:
    names = {code: f"@event@{code}" for code in zeros}
    return replace(
        system,
        quantities=Frozen({**system.quantities, **{names[c]: zeros[c] for c in zeros}}),
        events=Frozen({name: code for code, name in names.items()}),
    )
