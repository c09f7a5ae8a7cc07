"""The first five canards of the autocatalator (Petrov, Scott and Showalter 1992), with twins."""

import autowrap as aw

equations = {"a": "eps*(mu*(2.5 + c) - a*b**2 - a)", "b": "a*b**2 + a - b", "c": "eps*(b - c)"}
model = aw.Model.from_equations(equations, {"mu": 0.295, "eps": 0.01}, fast="b", epsilon="eps")
found = aw.canards(model, rotations=range(5))
print(found)
aw.plot.canards(found).figure.savefig("autocatalator_canards.png", dpi=150)
