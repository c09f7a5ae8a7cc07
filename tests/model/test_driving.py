import numpy as np
import pytest

import autowrap as aw

PARAMETERS = {"I": 0.5, "eps": 0.01}


def in_fast_time():
    equations = {"v": "I - v - w", "w": "eps*(v - w)"}
    return aw.Model.from_equations(equations, PARAMETERS, fast="v", epsilon="eps")


def test_equations_with_t_are_solved_as_written():
    table = aw.simulate(aw.Model.from_equations({"x": "cos(t)"}), 20)
    assert np.abs(table["x"] - np.sin(table["t"])).max() < 1e-6


def test_a_parameter_named_t_is_not_time():
    assert aw.Model.from_equations({"x": "t - x"}, {"t": 1}).variables == ("x",)


@pytest.mark.parametrize(
    "formula", ["a*tanh(s - 1)", "a*tanh(eps*t - 1)", "a*tanh(eps*(t - 1/eps))"]
)
def test_a_slow_input_adds_a_slow_variable(formula):
    driven = in_fast_time().with_input("I", formula, a=2)
    equations = {"v": "a*tanh(s - 1) - v - w", "w": "eps*(v - w)", "s": "eps"}
    by_hand = aw.Model.from_equations(equations, {"eps": 0.01, "a": 2}, fast="v", epsilon="eps")
    assert driven == by_hand


def test_declaring_time_scales_turns_time_into_slow_time():
    equations = {"v": "sin(eps*t) - v", "s": "eps*(v - s)"}
    model = aw.Model.from_equations(equations, PARAMETERS, {"t": 100}, fast="v", epsilon="eps")
    assert (model.slow, model.state["s_"]) == (("s", "s_"), 1)


def test_a_model_in_slow_time_keeps_its_own_clock():
    equations = {"v": "(I - v - w)/eps", "w": "v - w"}
    model = aw.Model.from_equations(equations, PARAMETERS, fast="v", epsilon="eps")
    driven = model.with_input("I", "I + sin(s)")
    assert (driven.slow, driven.epsilon, driven.parameters) == (("w", "t"), "eps", PARAMETERS)


def test_an_input_in_fast_time_leaves_a_formal_epsilon():
    driven = in_fast_time().with_input("I", "heav(t - 10)")
    assert (driven.slow, driven.epsilon) == (("w", "t"), None)


def test_two_inputs_share_one_clock():
    driven = in_fast_time().with_input("I", "J*s", J=1).with_input("J", "sin(eps*t) + s")
    assert (driven.slow, driven.epsilon) == (("w", "s"), "eps")


@pytest.mark.parametrize(
    ("arguments", "values", "message"),
    [
        (("J", "t"), {}, "no parameter 'J'"),
        (("I", "a*t"), {}, "uses a, with no value"),
        (("eps", "t"), {}, "ratio of time scales"),
        (("I", "t"), {"w": 1}, "w is a variable"),
    ],
)
def test_bad_input_is_explained(arguments, values, message):
    with pytest.raises(aw.AutowrapError, match=message):
        in_fast_time().with_input(*arguments, **values)


@pytest.mark.parametrize("backward", [False, True])
def test_the_reduced_flow_does_not_step_over_a_brief_pulse(backward):
    equations = {"x": "I - x", "y": "eps*x"}
    model = aw.Model.from_equations(equations, {"I": 0, "eps": 0.01}, fast="x", epsilon="eps")
    pulsed = model.with_input("I", "exp(-((s - 7)/w)**2)", w=0.001)
    flow = aw.reduced_flow(pulsed, {"x": (-2, 2), "y": (-1, 1), "s": (-1, 21)})
    end = flow.orbit({"s": 20 * backward}, backward).iloc[-1]
    assert end["y"] == pytest.approx((-1) ** backward * 0.001 * np.sqrt(np.pi), abs=1e-7)


def test_an_input_leaves_the_models_own_parameters_alone():
    model = aw.load_model("ml_fhn")  # Fortran, so it ignores case
    driven = model.with_input("I", "A*sin(s)", A=0.1).with_parameters(A=0.2)
    assert (driven.parameters["a"], driven.parameters["A"]) == (-0.5, 0.2)
    with pytest.raises(aw.AutowrapError, match="already a parameter"):
        model.with_input("I", "a*sin(s)", a=0.1)
