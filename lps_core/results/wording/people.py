"""A covariate and its values in the middle of a sentence: "aged 70", "women", "$40,000".

Only a column's name and label can tell its unit. What they leave in doubt is said the plain way.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from lps_core.common.english import Who, listed, value_text
from lps_core.fitting.solution import Solution
from lps_core.results.estimates.new_rows import label_of
from lps_core.results.wording.labels import level_titles, short_titles
from lps_core.survey.detection.roles import name_words
from lps_core.survey.naming import plain_labels

_LONGEST_REPEATED = 22
_LONGEST_BRIEF = 28
_MOST_BARE_WORDS = 9
_OLDEST = 120
_LEAST_WITH_COMMAS = 10_000
_YEARS = (1850, 2100)
_CURRENCIES = {"$": "$", "usd": "$", "dollars": "$", "us dollars": "$", "us$": "$"}
_CURRENCIES |= {"€": "€", "eur": "€", "euro": "€", "euros": "€", "£": "£", "gbp": "£"}
_SPANS = "years|months|weeks|days|hours|minutes"
_UNIT = re.compile(
    rf"(.+?)(?:,? in | \((?:in )?)({_SPANS}|%|per ?cent|kg|cm|km|miles|"
    rf"{'|'.join(map(re.escape, _CURRENCIES))})\)?",
    re.IGNORECASE,
)
_SPAN_OF = re.compile(rf"(?:(?:average |total )?number of )?((?:{_SPANS}) of [^?]+)", re.IGNORECASE)
_SPAN_LAST = re.compile(rf"(education|schooling|experience|work|sleep|tv(?: news)?) ({_SPANS})")
_WORDS = re.compile(r"[^\W\d_]{2,}([ '’-]+[^\W\d_]+)*")
_FILLER = re.compile(
    r"\b(what|which|is|was|are|were|do|you|your|the|of|in|at|s|r|respondents?|participants?|"
    r"calculated|last|birthday|interview|survey|current|residence|live|years)\b"
)
# By what is left of a name without the filler.
_OWN = {
    "age": {"age", "agea", "how old"},
    "birth": {
        "yrbrn",
        "yob",
        "born",
        "birth",
        "birthyear",
        "birth year",
        "year birth",
        "year born",
    },
    "year": {"year"},
    "gender": {"gender", "sex", "gndr"},
    "place": {"country", "cntry", "nation", "state", "province", "county", "city", "town"},
}
_ENDS = {
    "age": ("among younger people", "among older people"),
    "birth": ("among people born earlier", "among people born later"),
    "year": ("in earlier years", "in later years"),
}
_SEXES = dict.fromkeys(("female", "females", "woman", "women"), "women")
_SEXES |= dict.fromkeys(("male", "males", "man", "men"), "men")
_WITH_ARTICLE = re.compile(r"US|USA|UK|UAE|Netherlands|Philippines|United .+|.+ Republic")
_EARNED = re.compile(r"^((household|family|personal|annual|monthly) )*(income|salary|earnings)$")
_IN_FULL = {"marital": "marital status", "educ": "education", "relig": "religion"}
_FLAGS = {"yes", "no", "true", "false"}
# First words that are no proper names, and so may lose their capital.
_COMMON = re.compile(
    rf"({_SPANS}|age|gender|sex|year|day|month|time|household|family|personal|annual|monthly|"
    r"weekly|total|average|number|level|highest|income|salary|earnings|education|educational|race|"
    r"ethnicity|religion|religious|region|country|state|city|town|area|place|population|marital|"
    r"employment|occupation|job|party|political|social|health|type|kind|size|birth|expected)\b",
    re.IGNORECASE,
)


class Phrases:
    """How the sentences about one fit speak of its covariates."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.titles = solution, short_titles(solution)

    def name(self, column: str) -> str:
        """A covariate's name in a sentence: bare if it reads as ordinary words, else in quotes."""
        if (meaning := self._meaning(column)) == "birth":
            return "year of birth"
        if meaning == "age" or (meaning == "gender" and self.titles[column].lower() != "sex"):
            return meaning
        title = self._parts(column)[0]
        title = _IN_FULL.get(title.lower(), title)
        if amount := _SPAN_LAST.fullmatch(title):
            return f"{amount[2]} of {amount[1].replace('tv', 'TV')}"
        if title.endswith("?"):
            return f"the reply to “{title}”"
        is_plain = len(title.split()) <= _MOST_BARE_WORDS and _WORDS.fullmatch(title)
        if is_plain and (title[0].islower() or (_COMMON.match(title) and title[1].islower())):
            return title[0].lower() + title[1:]
        return f"“{title}”"

    def names(self, columns: Iterable[str]) -> str:
        return listed(map(self.name, columns))

    def pair(
        self, column: str, values: Sequence[Any], *, named: bool = False, within: bool = False
    ) -> tuple[Who, Who]:
        """Phrases for the two sides of a comparison.

        `named` says that the sentence has named the column, and `within` that it has named a group.
        """
        first = self.who(column, values[0], "those" if within else "people", named=named)
        return first, self.who(column, values[1], "those", named=True, again=True)

    def who(
        self,
        column: str,
        value: Any,
        noun: str = "people",
        *,
        named: bool = False,
        again: bool = False,
    ) -> Who:
        """A phrase for the people with this value; `again` if it follows one for another value."""
        name, meaning, label = self.name(column), self._meaning(column), self._label(column, value)
        text = self.value(column, value)
        if meaning == "gender" and (sex := self._sex(column, label)):
            return Who(sex, f"among {sex}")
        if label is None and meaning == "year":
            return Who(f"{noun} in {text}", f"in {text}")
        if label and meaning == "place" and label[0].isupper():
            place = f"in {'the ' if _WITH_ARTICLE.fullmatch(label) else ''}{label}"
            return Who(f"{noun} {place}", place)
        subject = "it" if again and len(name) > _LONGEST_REPEATED else name
        where = f"where {subject} is {text}"
        if label is None and meaning in ("age", "birth"):
            people = f"{noun} {'aged' if meaning == 'age' else 'born in'} {text}"
        elif label is None and (amount := _SPAN_OF.fullmatch(name)):
            span = amount[1].split()[0] if again else amount[1]
            people = f"{noun} with {_counted(value, span)}"
        elif named and label is None and _EARNED.search(name) and text[0] in "$€£":
            people = f"{noun} on {text}"
        elif name.endswith("?”"):
            people = f"{noun} who say {text}" + ("" if named else f" to “{self.titles[column]}”")
        elif re.search("['’“]", name) or (label or "").lower() in _FLAGS:
            return Who("", f"where it is {text}" if again else where)
        else:
            whose = "for whom" if subject == "it" else "whose"
            return Who(f"{noun} {whose} {subject} is {text}", where)
        return Who(people, f"among {people}")

    def end(self, column: str, value: float, other: float, *, within: bool) -> str:
        """A phrase for the high or the low end of a number, such as "among older people".

        A change `within` a person or a group must not sound like a difference between people.
        """
        # "High" would be ambiguous for a labelled answer, and odd for a column of 0 and 1.
        if self._label(column, value) is not None or len(self.solution.frame.distinct(column)) == 2:
            return self.who(column, value).place
        name, is_high = self.name(column), value > other
        if not within and (phrases := _ENDS.get(self._meaning(column) or "")):
            return phrases[is_high]
        if _SPAN_OF.fullmatch(name):
            return f"{'among people ' * (not within)}with {'more' if is_high else 'fewer'} {name}"
        return f"where {name} is {'high' if is_high else 'low'}"

    def briefly(self, column: str, value: Any) -> str:
        """The shortest phrase for a value, where the covariate has been named."""
        text, place = self.value(column, value), self.who(column, value).place
        if self._label(column, value) is not None:
            return place if text.isdecimal() else min(place, f"for {text}", key=len)
        if amount := _SPAN_OF.fullmatch(self.name(column)):
            return f"with {_counted(value, amount[1].split()[0])}"
        if self._meaning(column) == "age":
            return f"at age {text}"
        return place if len(place) <= _LONGEST_BRIEF else f"at {text}"

    def groups(self, column: str) -> str:
        """All its groups, as in "differently for women and men"."""
        levels = self.solution.frame.levels[column]
        if self._meaning(column) == "gender":
            sexes = [self._sex(column, self._label(column, level)) for level in levels]
            if all(sexes):
                return f"for {listed(sexes)}"
        return f"depending on {self.name(column)}"

    def value(self, column: str, value: Any) -> str:
        if (label := self._label(column, value)) is not None:
            return label if label.isdecimal() else f"“{label}”"
        unit, text = self._parts(column)[1], value_text(value).replace("-", "−")
        if self.solution.frame.people.numbers[column].max() >= _LEAST_WITH_COMMAS:
            text = f"{value:,.10g}".replace("-", "−")  # "8,000" beside "75,000"
        if unit in _CURRENCIES:
            return f"{'−' * (value < 0)}{_CURRENCIES[unit]}{abs(value):,.10g}"
        if unit.startswith(("%", "per")):
            return f"{text}%"
        return _counted(value, unit) if unit and self._meaning(column) != "age" else text

    def _label(self, column: str, value: Any) -> str | None:
        """A value's label, if any. Numbers may have one: after a reversal, 5 may stand for "1"."""
        if isinstance(value, str):
            return level_titles(self.solution, column).get(value, value)
        label = label_of(self.solution, column, value)
        return None if label is None else plain_labels([label])[0]

    def _sex(self, column: str, label: str | None) -> str:
        word = (label or "").lower()
        levels = {level.lower() for level in self.solution.frame.levels.get(column, ())}
        # Elsewhere than beside "F", "M" may be "mujer".
        if word in ("m", "f"):
            return {"m": "men", "f": "women"}[word] if levels == {"m", "f"} else ""
        return _SEXES.get(word, "")

    def _parts(self, column: str) -> tuple[str, str]:
        """Its title without its unit, and the unit."""
        title = self.titles[column]
        found = _UNIT.fullmatch(title) if column in self.solution.frame.people.numbers else None
        return (found[1], found[2].lower()) if found else (title, "")

    def _meaning(self, column: str) -> str | None:
        """The key of `_OWN` that the column plainly is. "Age of youngest child" is not "age"."""
        words = " ".join(_FILLER.sub("", name_words(self.titles[column])).split())
        meaning = next((meaning for meaning, names in _OWN.items() if words in names), None)
        values = self.solution.frame.people.numbers.get(column)
        if values is None or meaning not in ("age", "birth", "year"):
            return meaning
        low, high = (0, _OLDEST) if meaning == "age" else _YEARS
        # Ages that end below 15 may be the codes of bands.
        return meaning if low <= values.min() and max(low, 15) <= values.max() <= high else None


def _counted(number: float, unit: str) -> str:
    first, space, rest = unit.partition(" ")
    return f"{value_text(number)} {first.removesuffix('s') if number == 1 else first}{space}{rest}"
