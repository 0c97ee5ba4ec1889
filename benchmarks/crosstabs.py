"""Time the book of crosstabs on simulated surveys, beside R's svyby and svychisq.

Run from the project's root: python -m benchmarks.crosstabs
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import lps_core as lps
from tests.explore.simulated import many_questions

BANNER = {"b1": 2, "b2": 3, "b3": 4, "b4": 5, "b5": 6}  # with each one's number of groups
DESIGN = lps.SurveyDesign("weight", "stratum", "cluster")
TIMED_IN_R = 20  # questions


def simulated(people: int, questions: int) -> pd.DataFrame:
    """Five answers to each question, and clusters of 20 people in 25 strata."""
    rng, cluster = np.random.default_rng(0), np.arange(people) // 20
    columns = {name: rng.integers(0, groups, people) for name, groups in BANNER.items()}
    design = {"weight": rng.lognormal(0, 0.5, people), "stratum": cluster % 25, "cluster": cluster}
    answers = many_questions(people, questions).drop(columns=["age", "gender"])
    return pd.concat([answers, pd.DataFrame(columns | design)], axis=1)


def measure(people: int, questions: int, folder: Path, endings: tuple[str, ...] = ()) -> float:
    data, start = simulated(people, questions), time.process_time()
    book = lps.crosstabs(data, by=list(BANNER), design=DESIGN)
    assert len(book.tests) == questions * len(BANNER) and len(book.shares)
    seconds = time.process_time() - start
    print(f"{questions:,} questions of {people:,} people: {seconds:.2f} s")
    for ending in endings:
        start = time.process_time()
        book.write(folder / f"book{ending}")
        print(f"  writing {ending}: {time.process_time() - start:.2f} s")
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds = measure(5000, 200, folder, (".xlsx", ".docx"))
        measure(50_000, 200, folder)
        measure(5000, 2000, folder, (".xlsx", ".docx"))
        if shutil.which("Rscript"):
            simulated(5000, 200).to_csv(folder / "people.csv", index=False)
            script = Path(__file__).with_suffix(".R")
            command = ["Rscript", str(script), str(folder / "people.csv"), str(TIMED_IN_R)]
            in_r = float(subprocess.check_output(command)) * 200 / TIMED_IN_R
            print(
                f"R, scaled from {TIMED_IN_R} questions: {in_r:.0f} s, {in_r / seconds:.0f} times"
            )


if __name__ == "__main__":
    main()
