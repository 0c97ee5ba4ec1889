"""One column in a linear term: a factor, a number, or a function of a number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import DataError, ModelError, suggestion
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import written_name
from lps_core.model.validation import one_of, whole
from lps_core.survey import Survey
from lps_core.survey.naming import plain_labels

TRANSFORMS = ("log", "sqrt", "power", "poly")
_HIGHEST_DEGREE = 6
_POWERS = {1: "", 2: " squared", 3: " cubed"}
_FUNCTIONS: dict[str | None, str] = {"log": "log of ", "sqrt": "square root of "}


@dataclass(frozen=True)
class Multiplicand:
    """One factor of a product: a level's indicator, a number, or a function of a number.

    A design column of a linear term is the product of one of these for each of its covariates.
    """

    label: str
    form: tuple[str, str]  # what a reader sees before and after the column's title
    column: str
    level: int | None = None
    function: Callable[[Floats], Floats] | None = field(default=None, compare=False)

    def values(self, people: People) -> np.ndarray:
        if self.level is not None:
            return people.codes[self.column] == self.level
        x = people.numbers[self.column]
        return x if self.function is None else self.function(x)


@dataclass(frozen=True)
class Covariate:
    """`x`, `C(x)`, or with a `transform`: `log(x)`, `sqrt(x)`, `I(x^degree)`, `poly(x, degree)`."""

    column: str
    as_factor: bool = False
    reference: str | None = None
    transform: str | None = None
    degree: int = 1

    def __post_init__(self) -> None:
        whole(f'The power of "{self.column}"', self.degree, 1, _HIGHEST_DEGREE)
        if self.transform is not None:
            one_of(f'The function of "{self.column}"', self.transform, TRANSFORMS)
            if self.as_factor or self.reference is not None:
                raise ModelError(f'"{self.column}" cannot be both a factor and transformed.')

    @property
    def name(self) -> str:
        return self._applied_to(self.column)

    def is_factor(self, survey: Survey) -> bool:
        if self.column not in survey.codebook:
            hint = suggestion(self.column, survey.codebook)
            raise DataError(f'There is no column "{self.column}". {hint}', self.column)
        named = self.as_factor or self.reference is not None
        return self.transform is None and (named or survey.codebook[self.column].kind != "numeric")

    def written(self) -> str:
        name = written_name(self.column)
        if self.reference is not None:
            level = self.reference.replace('"', '""')
            return f'C({name}, reference="{level}")'
        return f"C({name})" if self.as_factor else self._applied_to(name)

    def multiplicands(self, frame: Frame, *, as_numbers: bool = False) -> list[Multiplicand]:
        """One for each level of a factor or degree of a polynomial, and otherwise one.

        `as_numbers` says that another term reads the column as numbers, as a curve does a scale.
        """
        column, name = self.column, self.name
        if not as_numbers and self.is_factor(frame.survey):
            levels = frame.levels[column]
            return [
                Multiplicand(f"{name}[{levels[code]}]", ("", f": {words}"), column, code)
                for code, words in enumerate(plain_labels(levels))
            ]
        x = frame.people.numbers[column]
        if self.transform == "poly":
            return [
                Multiplicand(f"{name}[{degree}]", ("", f", degree {degree}"), column, None, each)
                for degree, each in enumerate(self._polynomials(x[frame.once]), 1)
            ]
        if self.transform in ("log", "sqrt"):
            is_log = self.transform == "log"
            if wrong := np.count_nonzero(x <= 0 if is_log else x < 0):
                raise DataError(
                    f'{name} is undefined: "{column}" is {"0 or less" if is_log else "negative"} '
                    f"in {wrong:,} of the rows used. Set those missing, or use s({column}, "
                    "scale='log'), which takes them in.",
                    column,
                )
        functions: dict[str | None, Callable[[Floats], Floats]] = {
            "log": np.log,
            "sqrt": lambda x: np.sqrt(np.maximum(x, 0)),
            "power": partial(_power, self.degree),
        }
        return [Multiplicand(name, self.form, column, None, functions.get(self.transform))]

    @property
    def form(self) -> tuple[str, str]:
        """The words before and after the column's title, such as ("log of ", "")."""
        if self.transform == "power":
            return "", _POWERS.get(self.degree, f" to the power {self.degree}")
        return _FUNCTIONS.get(self.transform, ""), ""

    def _applied_to(self, name: str) -> str:
        if self.transform == "power":
            return f"I({name}^{self.degree})"
        if self.transform == "poly":
            return f"poly({name}, {self.degree})"
        return f"{self.transform}({name})" if self.transform else name

    def _polynomials(self, x: Floats) -> list[Callable[[Floats], Floats]]:
        """The polynomials of degree 1 and up that are orthonormal over x, as R's `poly` gives."""
        if len(np.unique(x)) <= self.degree:
            raise DataError(
                f'"{self.column}" has too few distinct values for {self.name}. Lower the degree.',
                self.column,
            )
        domain = x.mean() + x.std() * np.array([-1, 1])
        upper = np.linalg.qr(np.vander((x - x.mean()) / x.std(), self.degree + 1, True)).R
        coefficients = np.linalg.inv(upper) * np.sign(upper.diagonal())
        return [np.polynomial.Polynomial(each, domain) for each in coefficients.T[1:]]


def _power(degree: int, x: Floats) -> Floats:
    return x**degree
