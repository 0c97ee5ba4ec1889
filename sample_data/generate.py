"""Write the sample files beside this script: python sample_data/generate.py"""

from collections.abc import Sequence
from pathlib import Path
from string import ascii_uppercase

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.datasets import anes96 as anes96_source

AGREEMENT = (
    "Strongly disagree",
    "Disagree",
    "Neither agree nor disagree",
    "Agree",
    "Strongly agree",
)
SATISFACTION = (
    "Very dissatisfied",
    "Dissatisfied",
    "Neither satisfied nor dissatisfied",
    "Satisfied",
    "Very satisfied",
)
TRUST = ("No trust at all", "Not much trust", "Some trust", "A great deal of trust")
HEALTH = ("Very poor", "Poor", "Fair", "Good", "Very good")
PARTY = (
    "Strong Democrat",
    "Weak Democrat",
    "Leans Democrat",
    "Independent",
    "Leans Republican",
    "Weak Republican",
    "Strong Republican",
)
IDEOLOGY = (
    "Extremely liberal",
    "Liberal",
    "Slightly liberal",
    "Moderate",
    "Slightly conservative",
    "Conservative",
    "Extremely conservative",
)
SCHOOLING = (
    "Grades 1 to 8",
    "Some high school",
    "High school graduate",
    "Some college",
    "College degree",
    "Master's degree",
    "PhD",
)


def numbered(positions: ArrayLike, labels: Sequence[str]) -> np.ndarray:
    """Labels such as "2 - Disagree", whose order survives a CSV file. Positions start at 0."""
    texts = np.array([f"{number} - {label}" for number, label in enumerate(labels, 1)])
    return texts[np.asarray(positions, dtype=int)]


def answers(effect: np.ndarray, thresholds: list[float], rng: np.random.Generator) -> np.ndarray:
    """Positions drawn from logit P(Y ≤ r) = thresholds[r] - effect."""
    return np.searchsorted(thresholds, effect + rng.logistic(size=len(effect)))


def anes96() -> pd.DataFrame:
    source = anes96_source.load_pandas().data.astype(int)
    return pd.DataFrame(
        {
            "party": numbered(source["PID"], PARTY),
            "ideology": numbered(source["selfLR"] - 1, IDEOLOGY),
            "clinton_ideology": numbered(source["ClinLR"] - 1, IDEOLOGY),
            "dole_ideology": numbered(source["DoleLR"] - 1, IDEOLOGY),
            "vote": np.where(source["vote"] == 1, "Dole", "Clinton"),
            "age": source["age"],
            "education": numbered(source["educ"] - 1, SCHOOLING),
            "income_band": source["income"],
            "tv_news_days": source["TVnews"],
            "town_size_thousands": source["popul"],
        }
    )


def attitudes(seed: int = 6, rows: int = 552) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    age = np.round(14.5 + 76 * rng.beta(1.4, 1.7, rows)).astype(int)
    education = np.clip(np.round(rng.normal(13.5, 3.6, rows)), 4, np.minimum(age - 6, 26))
    effect = 2.2 * (np.maximum(age - 45, 0) / 45) ** 2
    position = answers(effect, [0.35, 1.95, 2.9, 4.9], rng)
    return pd.DataFrame(
        {
            "avoids_internet": numbered(position, AGREEMENT),
            "age": age,
            "education_years": education.astype(int),
            "gender": rng.choice(["Female", "Male"], rows),
        }
    )


def counts(seed: int = 8, rows: int = 120, overdispersion: float = 6.0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    day = np.arange(1, rows + 1)
    mean = np.exp(1.2 + 0.8 * np.sin(3 * np.pi * day / rows) + 0.2 * day / rows)
    calls = rng.negative_binomial(overdispersion, overdispersion / (overdispersion + mean))
    return pd.DataFrame({"day": day, "calls": calls})


def countries(seed: int = 1, nations: int = 24, points: int = 8, size: int = 10) -> pd.DataFrame:
    """Each country has an urban and a rural stratum, each with `points` sampling points."""
    rng = np.random.default_rng(seed)
    point = np.arange(nations * 2 * points)
    cluster = np.repeat(point, rng.integers(size - 3, size + 5, len(point)))
    stratum, rows = cluster // points, len(cluster)
    nation, rural = stratum // 2, stratum % 2 == 1
    male = rng.random(rows) < 0.48
    age = np.round(17.5 + 68 * rng.beta(1.2, 1.4, rows)).astype(int)
    education = np.clip(np.round(rng.normal(13.5 - rural, 3.2)), 5, np.minimum(age - 6, 24))
    # Hard-to-reach people are less satisfied and are sampled less often. The file does not say
    # who they are, so only the weights can correct for them.
    hard_to_reach = rng.random(rows) < 0.2
    years = (age - 50) / 32
    effect = (
        np.where(male, 1.5 * years**2 - 0.5, -0.5 * years)
        + 0.08 * (education - 13)
        + 0.3 * rural
        - 0.9 * hard_to_reach
        + rng.normal(0, 0.5, nations)[nation]
        + rng.normal(0, 0.6, len(point))[cluster]
    )
    weight = (1 + 2 * hard_to_reach) * np.where(rural, 0.6, 1.4) * rng.lognormal(0, 0.15, rows)
    country = pd.Series([f"Country {ascii_uppercase[index]}" for index in nation])
    area = np.where(rural, "Rural", "Urban")
    position = answers(effect, [-3.0, -1.6, -0.4, 1.7], rng)
    return pd.DataFrame(
        {
            "life_satisfaction": numbered(position, SATISFACTION),
            "age": age,
            "gender": np.where(male, "Male", "Female"),
            "education_years": education.astype(int),
            "area": area,
            "country": country,
            "stratum": stratum + 1,
            "cluster": cluster + 1,
            "weight": np.round(weight / weight.mean(), 4),
        }
    )


def students(seed: int = 1, rows: int = 600) -> pd.DataFrame:
    """Five items measure stress. The third is worded the other way round."""
    rng = np.random.default_rng(seed)
    female, first_generation = rng.random(rows) < 0.55, rng.random(rows) < 0.4
    age = np.minimum(18 + rng.gamma(2, 2.2, rows), 35).astype(int)
    hours = np.clip(np.round(rng.normal(10 + 8 * first_generation, 8)), 0, 35)
    stress = 0.5 * female + 0.005 * np.maximum(hours - 10, 0) ** 2 + rng.normal(0, 1.5, rows)
    items = {
        f"stress{number}": numbered(
            answers(sign * (stress - 0.6), [-2.8, -1.0, 0.4, 2.6], rng), AGREEMENT
        )
        for number, sign in enumerate([1, 1, -1, 1, 1], 1)
    }
    return pd.DataFrame(
        {
            **items,
            "gender": np.where(female, "Female", "Male"),
            "first_generation": np.where(first_generation, "Yes", "No"),
            "age": age,
            "work_hours": pd.Series(hours, dtype="Int64").mask(rng.random(rows) < 0.03),
        }
    )


def poll(seed: int = 1, rows: int = 1200) -> pd.DataFrame:
    """The young are sampled too seldom, and their weights make up for it."""
    rng = np.random.default_rng(seed)
    age_group = rng.choice(3, rows, p=[0.18, 0.35, 0.47])
    region = rng.choice(["Centre", "North", "South"], rows)
    trusting = rng.normal(0, 0.8, rows)
    effects = {
        "trust_police": 0.6 * age_group,
        "trust_courts": 0.4,
        "trust_press": -0.5,
        "trust_parliament": -0.6 - 0.7 * (region == "North"),
    }
    items = {}
    for name, effect in effects.items():
        given = numbered(answers(effect + trusting, [-2.0, -0.3, 1.9], rng), TRUST)
        items[name] = np.where(rng.random(rows) < 0.03, "Don't know", given)
    sources = np.array(["Television", "Radio", "Newspapers", "Social media"])
    chances = np.array([[0.4, 0.2, 0.15, 0.85], [0.6, 0.4, 0.25, 0.6], [0.85, 0.5, 0.45, 0.3]])
    ticked = rng.random((rows, len(sources))) < chances[age_group]
    weight = np.array([0.3 / 0.18, 1, 0.35 / 0.47])[age_group] * rng.lognormal(0, 0.25, rows)
    return pd.DataFrame(
        {
            **items,
            "news": [";".join(sources[row]) or "None of these" for row in ticked],
            "gender": rng.choice(["Female", "Male"], rows),
            "age_group": np.array(["18 to 34", "35 to 54", "55 or older"])[age_group],
            "region": region,
            "weight": np.round(weight / weight.mean(), 4),
        }
    )


def panel(seed: int = 1, people: int = 300, waves: int = 4) -> pd.DataFrame:
    """Active people are much healthier, but a person's own exercise changes their health little."""
    rng = np.random.default_rng(seed)
    person = np.repeat(np.arange(people), waves)
    habit = rng.uniform(1, 7, people)
    hours = np.maximum(np.round(habit[person] + rng.normal(0, 1.3, len(person))), 0)
    lasting = 0.5 * (habit - habit.mean()) + rng.normal(0, 1.2, people)
    effect = 0.15 * (hours - hours.mean()) + lasting[person]
    return pd.DataFrame(
        {
            "person": person + 1,
            "wave": np.tile(np.arange(1, waves + 1), people),
            "health": numbered(answers(effect, [-4.0, -2.2, -0.2, 2.2], rng), HEALTH),
            "hours_of_exercise": hours.astype(int),
        }
    )


# The app offers the first four as examples. The rest serve the manual's walk-throughs.
FILES = (anes96, attitudes, counts, countries, students, poll, panel)

if __name__ == "__main__":
    for make in FILES:
        path = Path(__file__).with_name(f"{make.__name__}.csv")
        make().to_csv(path, index=False, lineterminator="\n")
