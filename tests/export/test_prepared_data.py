import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.export.formats.prepared_data import data_as_csv, data_as_sav
from lps_core.survey import as_survey


@pytest.fixture(scope="module")
def survey():
    return (
        lps.read_survey(SAMPLES["anes96"].path)
        .recode("party", reverse=True, missing=4)
        .recode("dole_ideology", missing=1)
        .compute("log income", "log(income_band)")
        .compute("band", "bands(age, 30, 50)")
        .compute("right", "mean(ideology, reverse(clinton_ideology), dole_ideology, at_least=2)")
        .recode("band", merge={"Older": ["30 to 49", "50 or more"]})
        .label("log income", 'Income "logged"')
        .label("party", "Party identification")
        .compute("unused", "age + 1")
        .filter("age", maximum=80)
    )


def test_an_spss_file_reads_back_with_its_labels_and_order(survey):
    back = lps.read_survey(data_as_sav(survey), name="prepared.sav")
    expected = survey.data.rename(columns={"log income": "log_income"}).reset_index(drop=True)
    pd.testing.assert_frame_equal(back.data.astype(object), expected.astype(object))
    for name in ("party", "ideology", "band"):
        assert back.codebook[name].levels == survey.codebook[name].levels
    assert back.codebook["log_income"].label == 'Income "logged"'


def test_awkward_columns_are_written_too():
    names = ["How are you?", "how_are_you", "2nd", "by", "é" * 90, "=A1"]
    rows = pd.DataFrame(dict.fromkeys(names, np.arange(30.0))).assign(
        free=[f"=text {row}" for row in range(30)],
        when=pd.date_range("2020-01-01", periods=30),
        stray=[*map(str, range(29)), "twenty"],
        blank=np.nan,
        long=["é" * 100, "b"] * 15,
    )
    table, meta = pyreadstat.read_sav(io.BytesIO(data_as_sav(as_survey(rows))))
    assert table.shape == rows.shape and meta.column_labels[:4] == names[:4]
    assert (table.stray[29], table.free[3]) == ("twenty", "=text 3")
    back = pd.read_csv(io.BytesIO(data_as_csv(as_survey(rows))), dtype=str)
    assert (back["'=A1"][2], back.free[3]) == ("2", "'=text 3")


def test_new_variables_and_labels_are_saved_scripted_and_described(survey, tmp_path, monkeypatch):
    fit = lps.fit("party ~ `log income` + band + right", survey)
    report = lps.Report(fit)
    for name in ("analysis.json", "script.py"):
        report.write(tmp_path / name)
    monkeypatch.chdir(SAMPLES["anes96"].path.parent)
    script = {}
    exec((tmp_path / "script.py").read_text("utf-8"), script)
    replayed = lps.run_analysis(tmp_path / "analysis.json", "anes96.csv")
    for again in (replayed, lps.Report(script["fit"])):
        assert again.fit.log_likelihood == fit.log_likelihood
        assert again.methods() == report.methods()
    for words in (
        '"Party identification" (party)',
        'In "dole_ideology" we treated 1 as missing',
        'We computed "log income" as log(income_band).',
        'the mean of "ideology", "clinton_ideology" (reversed) and "dole_ideology", for those who '
        "answered at least 2 of them (Cronbach's α = ",
    ):
        assert words in report.methods()
    assert "unused" not in report.methods()
    with pytest.raises(lps.LpsError, match='no column "income_band"'):
        other = pd.read_csv("anes96.csv").drop(columns="income_band")
        lps.run_analysis(tmp_path / "analysis.json", other, other_data=True)
