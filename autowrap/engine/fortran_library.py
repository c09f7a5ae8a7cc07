"""The source of a shared library that evaluates expressions at many points."""

from collections.abc import Sequence

from ..model.expressions import Expr
from .fortran import preamble, routine


def library_source(
    expressions: Sequence[Expr], inputs: Sequence[str], parameters: Sequence[str]
) -> str:
    """Exports `evaluate`, whose arguments are explained in `Compiled`."""
    return f"""{preamble(expressions)}
module generated
use functions
use iso_c_binding
private
public :: evaluate
integer, parameter :: rows = {len(expressions)}, columns = {len(inputs)}
contains
{routine("expressions", expressions, inputs, parameters)}
subroutine evaluate(points, x, p, order, count, wanted, f, dfdx, dfdp) bind(c)
integer(c_int), value :: points, order, count
integer(c_int), intent(in) :: wanted(count)
real(c_double), intent(in) :: x(columns, *), p(*)
real(c_double), intent(inout) :: f(rows, *), dfdx(rows * columns, *), dfdp(rows * count, *)
integer :: k
do k = 1, points
  call expressions(x(:, k), p, order, wanted, f(:, k), dfdx(:, k), dfdp(:, k))
end do
end subroutine
end module
"""
