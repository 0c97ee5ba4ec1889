import lps_core as lps
from tests.ui.driver import short_findings
from tests.ui.results_data import survey_rows


def test_two_visitors_with_files_of_one_name_each_get_their_own_numbers(new_visitor, tmp_path):
    rows, visitors, sentences = survey_rows()[["answer", "age"]], [], []
    for number in range(2):
        file = tmp_path / str(number) / "survey.csv"
        file.parent.mkdir()
        rows[number::2].to_csv(file, index=False)
        visitors.append((new_visitor().open().upload(file), lps.read_survey(file)))
    for app, survey in visitors:
        fit = lps.fit("answer ~ s(age)", survey, preset="recommended")
        sentences.append(short_findings(fit))
        assert all(text in app.text for text in sentences[-1])
        saved = app.go("Export").download("Save the analysis").read_text(encoding="utf-8")
        assert survey.checksum in saved
    assert sentences[0] != sentences[1]

    for (app, _), texts in zip(visitors, sentences, strict=True):
        app.open()
        assert all(text in app.text for text in texts)
