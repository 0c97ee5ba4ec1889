"""Non-answers in languages whose scales are not known."""

import pytest

from lps_core.survey import groups, ordered_answers
from tests.survey.labels import labelled
from tests.survey.tables import AGREEMENT, column

POLISH = ["Zupełnie nie ufam", "Raczej nie ufam", "Raczej ufam", "Zupełnie ufam"]
NON_ANSWERS = """
لا اعرف|رفض الاجابة; Не знам|Без отговор;
NEVÍM|Odmítl odpovědět; Ved ikke|Vil ikke svare;
Δεν γνωρίζω|ΔΓ/ΔΑ; Ei oska öelda|Keeldus;
نمی دانم|بدون پاسخ; En osaa sanoa|Kieltäytyi;
לא יודע/ת|מסרב; पता नहीं|कोई जवाब नहीं;
Ne znam|Odbija odgovoriti; Nem tudja|Nem válaszol;
Tidak tahu|Menolak menjawab; Veit ekki|Neitar að svara;
わからない・無回答|回答拒否; 모름/무응답|응답거부;
Nežinau|Atsisakė atsakyti; Grūti pateikt|Nav atbildes;
Vet ikke|Nekter; Nie wiem|Odmowa odpowiedzi;
Nu ştiu|Refuz; Затрудняюсь ответить|Отказ от ответа;
Neviem|Odmietol; Ne vem|Brez odgovora;
Vet ej|Vill inte svara; ไม่ทราบ|ไม่ตอบ;
Bilmiyorum|Cevap yok; Важко сказати|Відмова;
Không biết|Từ chối trả lời; 不知道|拒绝回答;
不知道。|拒絕回答"""


@pytest.mark.parametrize("pair", NON_ANSWERS.split(";"), ids=range(NON_ANSWERS.count(";") + 1))
def test_dont_know_and_refused_are_missing(pair):
    labels = [*POLISH, *pair.strip().split("|")]
    found = ordered_answers(labelled(labels, measure="ordinal"), "x")
    assert found.labels == tuple(POLISH)
    assert [(note.kind, note.warning) for note in found.notes] == [("missing", False)]
    assert sorted(groups(column(labels * 5), "x").labels) == sorted(POLISH)


def test_hard_to_say_in_the_middle_of_a_scale_is_its_midpoint():
    labels = [*POLISH[:2], "Trudno powiedzieć", *POLISH[2:]]
    assert list(ordered_answers(labelled(labels), "x").labels) == labels


@pytest.mark.parametrize("measure", ["ordinal", ""])
def test_the_ends_of_a_scale_in_an_unknown_language_are_said_to_be_unchecked(measure):
    survey = labelled(["Batere ez", "Gutxi", "Nahiko", "Asko", "Ez dakit"], measure=measure)
    (note,) = (n for n in ordered_answers(survey, "x").notes if n.kind == "unchecked-ends")
    assert '"Batere ez" or "Ez dakit"' in note
    assert not note.warning
    assert groups(survey, "x").notes == ()


@pytest.mark.parametrize(
    "labels",
    [AGREEMENT, ["No pain", "Mild pain", "Severe pain"], ["Lewica", *"23456", "Prawica"]],
)
def test_known_words_and_numbered_points_need_no_such_note(labels):
    assert ordered_answers(labelled(labels, measure="ordinal"), "x").notes == ()
