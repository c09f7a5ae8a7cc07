"""Fortran for a list of expressions and their exact first derivatives.

Every subexpression is computed once, and derivatives follow by the chain rule, so the code grows
in step with the model. No name from the model appears in it.
"""

import textwrap
from collections.abc import Iterable, Sequence

import sympy

from ..model.errors import AutowrapError
from ..model.expressions import Expr, nodes, symbol
from ..model.rates import Bernoulli

_INTRINSICS = {
    **{name: name for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "atan2")},
    **{name: name for name in ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc")},
    **{"Abs": "abs", "Min": "min", "Max": "max", "Mod": "modulo", "sign": "signum"},
    **{"floor": "round_down", "ceiling": "round_up", "cot": "1/tan", "coth": "1/tanh"},
}
_INFIX = {
    **{"Add": " + ", "Mul": " * ", "And": " .and. ", "Or": " .or. "},
    **{"Equality": " == ", "Unequality": " /= ", "LessThan": " <= ", "StrictLessThan": " < "},
    **{"GreaterThan": " >= ", "StrictGreaterThan": " > "},
}
_STEPWISE = (sympy.sign, sympy.floor, sympy.ceiling, sympy.DiracDelta)
_ZERO, _ONE = "0d0", "1d0"


def routine(
    name: str, expressions: Sequence[Expr], inputs: Sequence[str], parameters: Sequence[str]
) -> str:
    """A subroutine giving f(x, p); for order ≥ 1, ∂f/∂x; for order 2, ∂f/∂p(wanted(k)).

    It sets only the entries of the derivatives that can differ from zero.
    """
    program = _Program(expressions, inputs, parameters)
    body = [*program.value_lines, "if (order < 1) return", *program.partial_lines]
    for column, source in enumerate(inputs, 1):
        body += program.derivative_lines(source, f"dfdx({{}}, {column})")
    body += ["if (order < 2) return", "do k = 1, size(wanted)", "select case (wanted(k))"]
    for position, source in enumerate(parameters, 1):
        if lines := program.derivative_lines(source, "dfdp({}, k)"):
            body += [f"case ({position})", *lines]
    rows = len(expressions)
    head = [
        f"subroutine {name}(x, p, order, wanted, f, dfdx, dfdp)",
        "implicit double precision (v, d, g), logical (c)",
        "double precision, intent(in) :: x(*), p(*)",
        "integer, intent(in) :: order, wanted(:)",
        f"double precision, intent(inout) :: f(*), dfdx({rows}, *), dfdp({rows}, *)",
        "integer :: k",
    ]
    lines = [*head, *body, "end select", "end do", "end subroutine"]
    return "\n".join(_fold(line) for line in lines) + "\n"


class _Program:
    """Expressions as assignments: v (values), c (conditions), g (partials), d (derivatives)."""

    def __init__(
        self, expressions: Sequence[Expr], inputs: Sequence[str], parameters: Sequence[str]
    ) -> None:
        self.text = {symbol(name): f"x({k})" for k, name in enumerate(inputs, 1)}
        self.text |= {symbol(name): f"p({k})" for k, name in enumerate(parameters, 1)}
        self.value_lines = self._assign(expressions)
        self.value_lines += [f"f({k}) = {self.text[e]}" for k, e in enumerate(expressions, 1)]
        self.rows: dict[Expr, list[int]] = {}
        for row, expression in enumerate(expressions, 1):
            self.rows.setdefault(expression, []).append(row)
        self.order = {node: k for k, node in enumerate(nodes(expressions))}
        self.partial_lines: list[str] = []
        self.users: dict[Expr, list[tuple[Expr, str]]] = {}
        for node in self.order:
            for argument, partial in self._partials(node):
                self.users.setdefault(argument, []).append((node, partial))

    def derivative_lines(self, source: str, target: str) -> list[str]:
        """The chain rule from one symbol to every expression that depends on it."""
        start = symbol(source)
        reached, frontier = {start} & self.order.keys(), [start]
        while frontier:
            for user, _ in self.users.get(frontier.pop(), ()):
                if user not in reached:
                    reached.add(user)
                    frontier.append(user)
        lines, terms = [], {start: [_ONE]}
        for count, node in enumerate(sorted(reached, key=self.order.__getitem__)):
            derivative = " + ".join(terms[node])
            if not derivative.isalnum():
                lines.append(f"d{count} = {derivative}")
                derivative = f"d{count}"
            lines += [f"{target.format(row)} = {derivative}" for row in self.rows.get(node, ())]
            for user, partial in self.users.get(node, ()):
                terms.setdefault(user, []).append(partial.format(derivative))
        return lines

    def _assign(self, expressions: Iterable[Expr]) -> list[str]:
        lines = []
        for node in nodes(expressions, known=self.text):
            if node.is_Atom:
                self.text[node] = _literal(node)
            elif type(node).__name__ != "ExprCondPair":
                name = f"{'v' if isinstance(node, sympy.Expr) else 'c'}{len(self.text)}"
                lines.append(f"{name} = {self._operation(node)}")
                self.text[node] = name
        return lines

    def _operation(self, node: Expr) -> str:
        if node.is_Piecewise:
            return self._choice(node, [self.text[value] for value, _ in node.args], "undefined()")
        operation, parts = type(node).__name__, [self.text[part] for part in node.args]
        if operation in _INFIX:
            return _INFIX[operation].join(parts)
        if operation in _INTRINSICS:
            return f"{_INTRINSICS[operation]}({', '.join(parts)})"
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) < 2**31:
            return f"{parts[0]}**({node.exp})"
        if node.is_Pow:
            return f"sqrt({parts[0]})" if node.exp == sympy.S.Half else "**".join(parts)
        if isinstance(node, Bernoulli):
            return f"bernoulli({node.args[0]}, {parts[1]})"
        if isinstance(node, sympy.DiracDelta):
            return _ZERO
        if isinstance(node, sympy.Not):
            return f".not. {parts[0]}"
        if isinstance(node, sympy.ITE):
            return f"merge({parts[1]}, {parts[2]}, {parts[0]})"
        raise AutowrapError(f"{operation} cannot be compiled. Write the equation without it.")

    def _choice(self, piecewise: Expr, values: Sequence[str], otherwise: str) -> str:
        for value, (_, condition) in reversed(list(zip(values, piecewise.args, strict=True))):
            chosen = f"merge({value}, {otherwise}, {self.text[condition]})"
            otherwise = value if condition is sympy.true else chosen
        return otherwise

    def _partials(self, node: Expr) -> Iterable[tuple[Expr, str]]:
        """Each argument with its term of the chain rule, where {} is its own derivative."""
        if not isinstance(node, sympy.Expr) or isinstance(node, _STEPWISE):
            return
        for k, argument in enumerate(node.args):
            if node.is_Piecewise:  # a choice, not a product: the unused branch may be NaN
                values = ["{}" if j == k else _ZERO for j in range(len(node.args))]
                yield argument.args[0], self._choice(node, values, _ZERO)
            elif argument.is_Number:
                continue
            elif node.is_Add:
                yield argument, "{}"
            else:
                partial = self._partial(node, k)
                name = f"g{len(self.partial_lines)}"
                self.partial_lines.append(f"{name} = {partial}")
                yield argument, name + " * {}"

    def _partial(self, node: Expr, k: int) -> str:
        parts = [self.text[part] for part in node.args]
        if node.is_Mul:
            return " * ".join(parts[:k] + parts[k + 1 :])
        if node.is_Pow and k == 1:
            return f"{self.text[node]} * log(max({parts[0]}, tiny(1d0)))"
        if node.is_Pow:
            lowered = f"{node.exp - 1}" if node.exp.is_Integer else f"{parts[1]} - 1"
            return f"{parts[1]} * {parts[0]}**({lowered})"
        if isinstance(node, sympy.Min | sympy.Max):
            return f"merge(1d0, 0d0, {parts[k]} == {self.text[node]})"
        if isinstance(node, sympy.Mod):
            return f"-round_down({parts[0]} / {parts[1]})" if k else _ONE
        if isinstance(node, sympy.Abs):
            return f"signum({parts[0]})"
        partial = node.fdiff(k + 1)
        self.partial_lines += self._assign([partial])
        return self.text[partial]


def _literal(atom: Expr) -> str:
    if atom is sympy.true or atom is sympy.false:
        return ".true." if atom else ".false."
    if atom.is_Symbol:
        raise AutowrapError(f"{atom.name} is neither a variable nor a parameter. Define it.")
    if not (atom.is_real and abs(float(atom)) < float("inf")):
        return "undefined()"
    text = f"{float(atom):.17e}".replace("e", "d")
    return f"({text})" if text.startswith("-") else text


def _fold(line: str) -> str:
    if len(line) <= 120:
        return line
    return " &\n  ".join(textwrap.wrap(line, 120, break_long_words=False, break_on_hyphens=False))
