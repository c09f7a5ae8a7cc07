"""Random formulas mean the same in every language, and mangled files never crash a reader."""

import contextlib
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import autowrap as aw
from autowrap.engine.compiled import compiled
from autowrap.model.numeric import evaluate
from autowrap.model.opaque import opaque_part

FILES = Path(__file__).with_name("files")
POINTS = np.random.default_rng(0).uniform(-1.5, 1.5, (3, 7))

# A formula is its text and a NumPy function. Each form is defined, and bounded, everywhere.
LEAVES = [(name, lambda p, k=k: p[k]) for k, name in enumerate("xya")] + [
    (f"{value}e0", lambda p, value=value: value + 0 * p[0]) for value in (0.3, 1.25, 2.0)
]
UNARY = {
    **{"(-{})": np.negative, "sin({})": np.sin, "cos({})": np.cos, "atan({})": np.arctan},
    **{"tanh({})": np.tanh, "abs({})": np.abs, "exp(sin({}))": lambda u: np.exp(np.sin(u))},
    **{"({}**2)": np.square, "log(1+{}**2)": lambda u: np.log(1 + u**2)},
    "sqrt(2+cos({}))": lambda u: np.sqrt(2 + np.cos(u)),
    "((3*abs({})+1)**0.37e0)": lambda u: (3 * np.abs(u) + 1) ** 0.37,
}
BINARY = {
    **{"({}+{})": np.add, "({}-{})": np.subtract, "({}*{})": np.multiply},
    **{"min({},{})": np.minimum, "max({},{})": np.maximum},
    "({}/(2+sin({})))": lambda u, v: u / (2 + np.sin(v)),
}


def combined(forms, *parts):
    def combine(form, *formulas):
        texts, functions = zip(*formulas, strict=True)
        return form.format(*texts), lambda p: forms[form](*(f(p) for f in functions))

    return st.builds(combine, st.sampled_from(list(forms)), *parts)


FORMULAS = st.recursive(
    st.sampled_from(LEAVES),
    lambda part: combined(UNARY, part) | combined(BINARY, part, part),
    max_leaves=10,
)


def load(name, content):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / name).write_bytes(content)
        return aw.load_model(Path(folder) / name)


@settings(max_examples=6)
@given(st.lists(FORMULAS, min_size=20, max_size=20))
def test_random_formulas_agree_through_every_reader_and_the_compiled_code(formulas):
    names = ["x", "y", *(f"z{k}" for k in range(len(formulas) - 2))]
    typed = dict(zip(names, (text for text, _ in formulas), strict=True))
    ode = "par a=1\n" + "".join(f"{name}'={text}\n" for name, text in typed.items())
    rows = "".join(f"f({k})={t.replace('e0', 'd0')}\n" for k, t in enumerate(typed.values(), 1))
    fortran = (
        "subroutine func(n,u,icp,par,ijac,f,dfdu,dfdp)\nreal(8) u(n),par(*),f(n),x,y,a\n"
        f"x=u(1); y=u(2); a=par(1)\n{rows}end\n"
    )
    exact = np.array([function(POINTS) for _, function in formulas])
    for model in (
        aw.Model.from_equations(typed, {"a": 1}),
        load("random.ode", ode.encode()),
        load("random.f90", fortran.encode()),
    ):
        assert opaque_part(model.equations) is None
        values = evaluate(model.equations, dict(zip("xya", POINTS, strict=True)))
        assert values == pytest.approx(exact, abs=1e-11)
    field = compiled(model.equations, "xya", ())
    assert pytest.approx(exact, abs=1e-11) == field(POINTS.T, {}).T
    for k, step in enumerate(1e-6 * np.eye(3)[:, :, None]):
        slopes = [(f(POINTS + step) - f(POINTS - step)) / 2e-6 for _, f in formulas]
        assert pytest.approx(np.array(slopes), abs=1e-6) == field.jacobian(POINTS.T, {})[..., k].T


@st.composite
def mangled(draw, name):
    content = (FILES / name).read_bytes()
    pieces = st.binary(max_size=3) | st.sampled_from(
        [b"(", b")", b"\n", b"[1..3]", b"[j]", b"\\", b"&", b"=", b"^", b"/0", b"1e999", b"'", b","]
    )
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.randoms(use_true_random=False)).randrange(len(content))
        content = content[:start] + draw(pieces) + content[start + draw(st.integers(0, 6)) :]
    return name, content


def loads_or_is_refused(file):
    with contextlib.suppress(aw.AutowrapError), warnings.catch_warnings():
        warnings.simplefilter("ignore", aw.AutowrapWarning)
        model = load(*file)
        assert len(model.equations) == len(model.variables) > 0


@settings(max_examples=200)
@given(mangled("brusselator.ode"))
def test_a_mangled_ode_file_gives_a_model_or_an_error_of_ours(file):
    loads_or_is_refused(file)


@settings(max_examples=25)
@given(mangled("lorenz.f") | mangled("predator_prey.f90"))
def test_a_mangled_fortran_file_gives_a_model_or_an_error_of_ours(file):
    loads_or_is_refused(file)
