"""The example data sets that ship with the package, each with a model to start from."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

from lps_core.model.families import NegativeBinomial
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec, SurveyDesign
from lps_core.survey import Computed, Label


@dataclass(frozen=True)
class Sample:
    title: str
    description: str
    file_name: str
    spec: ModelSpec
    labels: tuple[Label, ...]
    # Not columns of the file, whose checksum is in the analyses that people have saved.
    computed: tuple[Computed, ...] = ()

    @property
    def path(self) -> Path:
        """The file: inside the package once installed, beside it in a checkout."""
        package = Path(__file__).resolve().parents[1]
        installed = package / "sample_data" / self.file_name
        return installed if installed.exists() else package.parent / "sample_data" / self.file_name


def _labels(**texts: str) -> tuple[Label, ...]:
    return tuple(Label(column, text) for column, text in texts.items())


# Where each band starts, in thousands of dollars. The last is open, and is taken to end at 145.
_INCOME_BANDS = (0, 3, 5, 7, 9, 10, 11, 12, 13, 14, 15, 17, 20, 22, 25, 30, 35, 40, 45, 50, 60, 75)
_MIDDLES = (500 * (low + high) for low, high in pairwise((*_INCOME_BANDS, 90, 105, 145)))
_recommended = partial(ModelSpec, preset="recommended")
SAMPLES: dict[str, Sample] = {
    "anes96": Sample(
        "US election study, 1996",
        "Real answers of 944 Americans. How does party identification, from strong Democrat to "
        "strong Republican, change with household income and age?",
        "anes96.csv",
        _recommended(*parse_formula("party ~ s(income) + s(age) + education")),
        _labels(
            party="Do you think of yourself as a Democrat, an Independent or a Republican?",
            ideology="Where would you place yourself, from liberal to conservative?",
            clinton_ideology="Where would you place Bill Clinton, from liberal to conservative?",
            dole_ideology="Where would you place Bob Dole, from liberal to conservative?",
            vote="Expected vote",
            age="Age",
            education="Education",
            income_band="Household income band",
            income="Household income ($)",
            tv_news_days="Days of TV news a week",
            town_size_thousands="Population of the town, in thousands",
        ),
        (Computed("income", f"choose(income_band, {', '.join(map(str, _MIDDLES))})"),),
    ),
    "attitudes": Sample(
        "Attitude survey (simulated)",
        "552 simulated people rate “I avoid using the internet”. Agreement climbs in later life, "
        "education makes no difference, and very few agree strongly.",
        "attitudes.csv",
        _recommended(*parse_formula("avoids_internet ~ s(age) + s(education_years)")),
        _labels(
            avoids_internet="I avoid using the internet",
            age="Age",
            education_years="Years of education",
            gender="Gender",
        ),
    ),
    "counts": Sample(
        "Daily counts (simulated)",
        "Simulated calls to a helpline on 120 days. The average rises and falls in waves, and the "
        "counts scatter widely around it.",
        "counts.csv",
        _recommended(*parse_formula("calls ~ s(day)"), family=NegativeBinomial()),
        _labels(calls="Calls to the helpline", day="Day"),
    ),
    "countries": Sample(
        "Cross-national survey (simulated)",
        "Life satisfaction of 4,106 simulated people in 24 countries, with weights, strata and "
        "clusters. It changes with age in different ways for women and men.",
        "countries.csv",
        _recommended(
            *parse_formula(
                "life_satisfaction ~ s(age, by=gender) + gender + education_years + (1 | country)"
            ),
            design=SurveyDesign(weights="weight", strata="stratum", clusters="cluster"),
        ),
        _labels(
            life_satisfaction="How satisfied are you with your life as a whole?",
            age="Age",
            gender="Gender",
            education_years="Years of education",
            area="Area",
            country="Country",
        ),
    ),
}
