"""Every model that can be fitted, and the coefficients that are published. `symbols.py` explains the terms."""

from dataclasses import dataclass

from solar.calibration.symbols import LST_COLUMNS, SATELLITES, SYMBOLS
from solar.physics.station_models import Formula

CLEAR = 0.8  # relative sunshine from which a day counts as cloudless


@dataclass(frozen=True)
class Declaration:
    source: str
    form: Formula | tuple[str, ...]  # a tuple holds a network's inputs
    target: str = "Rs"
    clear_only: bool = False
    note: str = ""

    @property
    def inputs(self) -> tuple[str, ...]:
        own = self.form.inputs if isinstance(self.form, Formula) else self.form
        return (*own, "s") if self.clear_only else own

    @property
    def lst_inputs(self) -> tuple[str, ...]:
        return tuple(name for name in self.inputs if SYMBOLS[name].columns[0] in LST_COLUMNS)

    @property
    def days(self) -> str:
        """Which days the model is for. Scores compare only within one kind."""
        if self.clear_only:
            return "cloudless"
        return "with LST" if self.lst_inputs else "all"

    @property
    def equation(self) -> str:
        if not isinstance(self.form, Formula):
            return f"{self.target} = network({', '.join(self.form)})"
        signed = (f"− {name}" if term == "-1" else f"+ {name}*{term}" for name, term in self.form.terms.items())
        terms = " ".join(signed).removeprefix("+ ").replace("*1", "").replace("*", " ")
        return f"{self.target} = {self.form.per} ({terms})" if self.form.per else f"{self.target} = {terms}"


def _shiraz(equation: int, note: str = "", **terms: str) -> Declaration:
    return Declaration(f"Majnooni-Heris et al., equation {equation}", Formula(terms), note=note)


def _with_linear_twin(name: str, source: str, *inputs: str) -> dict[str, Declaration]:
    plane = Formula(dict(zip("abcde", ("1", *inputs), strict=False)), per=None)
    twin = Declaration(f"a linear model on the inputs of ann{name}", plane)
    return {f"ann{name}": Declaration(source, inputs), f"linear{name}": twin}


_MERGED = "The paper's two coefficients of s are collinear, so no data can tell them apart: b is their sum."
_AHVAZ = "Emamifar and Alizadeh"

MODELS = {
    "angstrom": _shiraz(1, a="1", b="s"),
    "rietveld": _shiraz(2, _MERGED, a="1", b="s", c="s*s"),
    "hargreaves": _shiraz(3, k="root_dT"),
    "hargreaves1985": _shiraz(4, c="root_dT", d="1"),
    "allen": Declaration("Majnooni-Heris et al., equation 5", Formula({"e": "Ra", "f": "-1"}, None), clear_only=True),
    "majnooni9": _shiraz(9, _MERGED, a="1", b="s", c="s*s", d="root_dT", e="root_dT*s"),
    "majnooni10": _shiraz(10, _MERGED, a="1", b="s", c="s*s", d="T", e="T*s"),
    "majnooni11": _shiraz(11, a="1", b="s", c="root_dT", d="root_dT*s"),
    "majnooni12": _shiraz(12, a="1", b="s", c="T", d="T*s"),
    "majnooni13": _shiraz(13, a="1", b="s", c="T"),
    "majnooni14": _shiraz(14, a="1", b="s", c="T", d="root_dT"),
    "majnooni15": _shiraz(15, a="1", b="s", c="T", d="T*T", e="dT", f="dT*dT", g="D", h="D*D", i="P", j="RH"),
    **_with_linear_twin("1", f"{_AHVAZ}, ANN1", "terra_day", "terra_night", "Ra", "s"),
    **_with_linear_twin("2", f"{_AHVAZ}, ANN2", "terra_root_range", "Ra"),
    **_with_linear_twin("3", f"{_AHVAZ}, ANN3", "aqua_day", "aqua_night", "Ra", "s"),
    **_with_linear_twin("4", f"{_AHVAZ}, ANN4", "aqua_root_range", "Ra"),
    **_with_linear_twin("_terra_day", f"after {_AHVAZ}, without night LST", "terra_day", "Ra"),
    **_with_linear_twin("_aqua_day", f"after {_AHVAZ}, without night LST", "aqua_day", "Ra"),
}

AIR_TEMPERATURE = {
    f"{target} on {satellite}_{lst}": Declaration(_AHVAZ, Formula({"a": "1", "b": f"{satellite}_{lst}"}, None), target)
    for target, lst in (("Tmax", "day"), ("Tmin", "night"), ("dT", "range"), ("T", "day"))
    for satellite in SATELLITES
}

# A model and its coefficients, in the order of its terms. Equations 2, 5 and 15 are not usable as printed.
PRESETS = {
    "fao56": ("angstrom", (0.25, 0.50)),
    "fao56_hargreaves": ("hargreaves", (0.16,)),
    "fao56_hargreaves_coastal": ("hargreaves", (0.19,)),
    "ahvaz_hargreaves": ("hargreaves", (0.157,)),
    "shiraz_angstrom": ("angstrom", (0.31, 0.60)),
    "shiraz_hargreaves": ("hargreaves", (0.1715,)),
    "shiraz_hargreaves1985": ("hargreaves1985", (0.155, 0.073)),
    "shiraz_majnooni9": ("majnooni9", (-0.14, 0.60 + 0.54, 0.152, 0.136, -0.194)),
    "shiraz_majnooni10": ("majnooni10", (0.167, 0.150 + 0.842, -0.118, 0.009, -0.017)),
    "shiraz_majnooni11": ("majnooni11", (-0.08, 1.17, 0.11, -0.16)),
    "shiraz_majnooni12": ("majnooni12", (0.167, 0.893, 0.010, -0.019)),
    "shiraz_majnooni13": ("majnooni13", (0.36, 0.627, -0.004)),
    "shiraz_majnooni14": ("majnooni14", (0.254, 0.569, -0.005, 0.036)),
}
BASELINES = ("fao56", "fao56_hargreaves")
