"""Equations that exist only as compiled code, because they could not be read into expressions."""

from collections.abc import Iterable, Sequence

import sympy
from sympy.core.symbol import Str

from .errors import AutowrapError
from .expressions import Expr, nodes


class Opaque(sympy.Function):  # type: ignore[misc]
    """Opaque(source, reason, row, by, *inputs): a row of FUNC, or its derivative in input `by`.

    `source` is Fortran that defines the module `original`; `reason` names the line at fault.
    """

    is_real = True
    is_commutative = True

    @property
    def source(self) -> str:
        return str(self.args[0].name)

    @property
    def reason(self) -> str:
        return str(self.args[1].name)

    @property
    def row(self) -> int:
        return int(self.args[2])

    @property
    def by(self) -> int:
        return int(self.args[3])

    @property
    def inputs(self) -> tuple[Expr, ...]:
        return tuple(self.args[4:])

    def fdiff(self, argindex: int = 1) -> Expr:
        if self.by:  # its Jacobian would be a third difference, which is mostly rounding error
            raise _refusal(self)
        return Opaque(*self.args[:3], argindex - 4, *self.inputs)

    def _sympystr(self, printer: Expr) -> str:
        return f"F({self.row})"

    def _latex(self, printer: Expr, exp: str | None = None) -> str:
        return f"F_{{{self.row}}}" + ("" if exp is None else f"^{{{exp}}}")


def opaque_rates(source: str, reason: str, rows: int, inputs: Sequence[Expr]) -> list[Expr]:
    """The rows of a compiled FUNC, as functions of its variables and parameters."""
    return [Opaque(Str(source), Str(reason), row, 0, *inputs) for row in range(1, rows + 1)]


def opaque_part(expressions: Iterable[Expr]) -> Opaque | None:
    return next((node for node in nodes(expressions) if isinstance(node, Opaque)), None)


def require_expressions(expressions: Iterable[Expr]) -> None:
    """For the analyses that do algebra on the equations."""
    if (part := opaque_part(expressions)) is not None:
        raise _refusal(part)


def _refusal(part: Opaque) -> AutowrapError:
    return AutowrapError(
        f"This analysis needs the equations as formulas, but they run as compiled code. "
        f"{part.reason} Rewrite that part, or keep to simulation and continuation."
    )
