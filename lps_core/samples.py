"""The example data sets that ship with the package, each with a model to start from."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from lps_core.model.families import NegativeBinomial
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec, SurveyDesign


@dataclass(frozen=True)
class Sample:
    title: str
    description: str
    file_name: str
    spec: ModelSpec

    @property
    def path(self) -> Path:
        """The file: inside the package once installed, beside it in a checkout."""
        package = Path(__file__).resolve().parent
        installed = package / "sample_data" / self.file_name
        return installed if installed.exists() else package.parent / "sample_data" / self.file_name


_recommended = partial(ModelSpec, preset="recommended")
SAMPLES: dict[str, Sample] = {
    "anes96": Sample(
        "US election study, 1996",
        "Real answers of 944 Americans. How does party identification, from strong Democrat to "
        "strong Republican, change with household income and age?",
        "anes96.csv",
        _recommended(*parse_formula("party ~ s(income_band) + s(age) + tv_news_days")),
    ),
    "attitudes": Sample(
        "Attitude survey (simulated)",
        "552 simulated people rate “I avoid using the internet”. Agreement climbs in later life, "
        "education makes no difference, and very few agree strongly.",
        "attitudes.csv",
        _recommended(*parse_formula("avoids_internet ~ s(age) + s(education_years)")),
    ),
    "counts": Sample(
        "Daily counts (simulated)",
        "Simulated calls to a helpline on 120 days. The average rises and falls in waves, and the "
        "counts scatter widely around it.",
        "counts.csv",
        _recommended(*parse_formula("calls ~ s(day)"), family=NegativeBinomial()),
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
    ),
}
