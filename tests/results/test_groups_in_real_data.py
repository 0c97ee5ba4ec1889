"""Two public data sets with groups, which the project does not carry. Without them, these skip."""

import os
from pathlib import Path

import pandas as pd
import pytest

import lps_core as lps


def corpus(name):
    path = Path(os.environ.get("LPS_REFERENCE_DIR", "absent"), "..", "corpus", name)
    if not path.is_file():
        pytest.skip(f"{name} is not in the folder corpus beside LPS_REFERENCE_DIR")
    return pd.read_csv(path)


def test_bic_favours_the_districts_as_glmer_does():
    data, formula = corpus("Contraception.csv"), "use ~ urban + livch + age"
    plain, grouped = (lps.fit(formula + more, data) for more in ("", " + (1 | district)"))
    # BIC(glmer(factor(use) ~ urban + livch + age + (1 | district), data, binomial))
    assert grouped.bic == pytest.approx(2466.587, abs=0.2)
    assert plain.bic - grouped.bic > 35


def test_marriage_goes_with_wages_between_people_but_not_within():
    data = corpus("PSID7682.csv")
    notes = lps.fit("wage_fifth ~ married + (1 | id)", data).notes
    assert any(note.kind == "within-between" and note.warning for note in notes)
    table = lps.fit("wage_fifth ~ married + between(married) + (1 | id)", data).coefficients()
    assert table.lower["married[yes]"] < 0 < table.upper["married[yes]"]
    assert table.lower["between(married)[yes]"] > 0
