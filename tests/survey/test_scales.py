import random

import numpy as np
import pandas as pd
import pytest

from lps_core.common.errors import DataError, LimitError, OrderError
from lps_core.survey import as_survey, groups, level_label, numbers, ordered_answers
from tests.survey.tables import AGREEMENT, column

WORDED = """
Strongly disagree|Disagree|Somewhat disagree|Neither agree nor disagree|Somewhat agree|Agree|Strongly agree
Disagree strongly|Tend to disagree|Undecided|Tend to agree|Agree strongly
I completely disagree|I slightly disagree|Neutral|I slightly agree|I completely agree
Extremely dissatisfied|Moderately dissatisfied|Slightly dissatisfied|Neither satisfied nor dissatisfied|Slightly satisfied|Moderately satisfied|Extremely satisfied
Not at all satisfied|Not very satisfied|Fairly satisfied|Very satisfied
Never|Rarely|Occasionally|Sometimes|Frequently|Usually|Every time
Never|Sometimes|About half the time|Most of the time|Always
Never|Less than once a month|Once a month|2-3 times a month|Once a week|Several times a week|Daily
Very unlikely|Unlikely|Neutral|Likely|Very likely
Not at all likely|Not so likely|Somewhat likely|Very likely|Extremely likely
Definitely not|Probably not|Might or might not|Probably yes|Definitely yes
Not at all important|Slightly important|Moderately important|Very important|Extremely important
Unimportant|Of little importance|Moderately important|Important|Very important
Poor|Fair|Good|Very good|Excellent
Terrible|Poor|Average|Good|Excellent
Very unfavourable|Somewhat unfavourable|Neither favourable nor unfavourable (neutral)|Somewhat favourable|Very favourable
Strongly oppose|Somewhat oppose|Neither support nor oppose|Somewhat support|Strongly support
None at all|A little|A moderate amount|A lot|A great deal
Unfamiliar|Somewhat familiar|Very familiar
Low|Medium|High
No|Yes
a. Never|b. Sometimes|c. Often
Not at all|Not very|Somewhat|Very|Extremely
Pas du tout d’accord|Plutôt pas d'accord|Ni d'accord, ni pas d'accord|Plutôt d'accord|Tout à fait d'accord
Fortement en désaccord|En désaccord|Ni en accord ni en désaccord|D'accord|Fortement d'accord
Pas du tout satisfait(e)|Peu satisfait(e)|Assez satisfait(e)|Très satisfait(e)
Jamais|Rarement|Parfois|Souvent|Toujours
Très improbable|Peu probable|Probable|Très probable
Pas du tout important|Peu important|Moyennement important|Important|Très important
Très mauvaise|Mauvaise|Moyenne|Bonne|Très bonne|Excellente
Très défavorable|Plutôt défavorable|Plutôt favorable|Très favorable
Jamais|Moins d'une fois par mois|Une fois par mois|Plusieurs fois par semaine|Tous les jours
Stimme überhaupt nicht zu|Stimme eher nicht zu|Teils/teils|Stimme eher zu|Stimme voll und ganz zu
Lehne stark ab|Lehne ab|Weder noch|Stimme zu|Stimme stark zu
Trifft gar nicht zu|Trifft nicht zu|Trifft eher nicht zu|Trifft eher zu|Trifft zu|Trifft völlig zu
Sehr unzufrieden|Eher unzufrieden|Weder zufrieden noch unzufrieden|Eher zufrieden|Sehr zufrieden
Nie|Selten|Gelegentlich|Oft|Sehr oft|Immer
Sehr unwahrscheinlich|Unwahrscheinlich|Wahrscheinlich|Sehr wahrscheinlich
Überhaupt nicht wichtig|Weniger wichtig|Wichtig|Sehr wichtig|Äußerst wichtig
Sehr schlecht|Schlecht|Mittelmäßig|Gut|Sehr gut
Helemaal mee oneens|Mee oneens|Niet mee eens, niet mee oneens|Mee eens|Helemaal mee eens
Helemaal niet akkoord|Eerder niet akkoord|Neutraal|Eerder akkoord|Helemaal akkoord
Zeer ontevreden|Ontevreden|Noch tevreden, noch ontevreden|Tevreden|Zeer tevreden
Nooit|Zelden|Soms|Vaak|Altijd
Zeer onbelangrijk|Onbelangrijk|Neutraal|Belangrijk|Heel belangrijk
Slecht|Matig|Redelijk|Goed|Uitstekend
Totalmente en desacuerdo|En desacuerdo|Ni de acuerdo ni en desacuerdo|De acuerdo|Totalmente de acuerdo
Nada satisfecho/a|Poco satisfecho/a|Bastante satisfecho/a|Muy satisfecho/a
Nunca|Casi nunca|A veces|Casi siempre|Siempre
Nada probable|Poco probable|Algo probable|Muy probable
Muy mala|Mala|Regular|Buena|Muy buena
Muy en contra|En contra|Ni a favor ni en contra|A favor|Muy a favor
Discordo totalmente|Discordo parcialmente|Nem concordo nem discordo|Concordo parcialmente|Concordo totalmente
Muito insatisfeito(a)|Insatisfeito(a)|Indiferente|Satisfeito(a)|Muito satisfeito(a)
Nunca|Raramente|Às vezes|Frequentemente|Sempre
Péssimo|Ruim|Regular|Bom|Ótimo
Per niente d'accordo|Poco d'accordo|Abbastanza d'accordo|Molto d'accordo
Fortemente in disaccordo|In disaccordo|Né d'accordo né in disaccordo|D'accordo|Fortemente d'accordo
Per niente|Poco|Abbastanza|Molto|Moltissimo
Mai|Una volta all'anno|Qualche volta al mese|Una volta a settimana|Ogni giorno
Never|Once every 6 months|Once a month|Once every 2 weeks|Once a week
Nie|Alle 2 Jahre|2-3 mal im Monat|Mehrmals wöchentlich|Täglich|Mehrmals täglich
"""  # noqa: E501
NUMBERED = """
Under 18|18-29|30–44|45 to 60|> 60
17 or younger|18-24 years old|25-34 years old|65 years or older
$0 - $24,999|$25,000 - $49,999|$100,000 - $149,999|$150,000+
Less than $10,000|$10,000 to under $20,000|$20,000 to under $100,000|$100,000 or more
unter 500 €|500 bis unter 1.000 €|1.000 bis unter 10.000 €|10.000 € und mehr
Moins de 1 000 €|De 1 000 à 2 499 €|De 2 500 à 10 000 €|Plus de 10 000 €
Meno di 18 anni|18-29 anni|30-64 anni|65 anni o più
<10k|10-20k|20k-100k|100k+
None|1-2|3-10|More than 10
0|1|2|3 or more
Less than 6 months|6 months to 1 year|1-2 years|3-5 years|More than 5 years
1 child|2 children|10 children
(-5, 0]|(0, 5]|(5, 10]|(10, 20]
1 - Pebble|2|3|9|10 - Massif
-2 = Pebble|-1 = Cobble|0 = Rock|1 = Crag
Pebble (1)|Cobble (2)|Boulder (3)
0 Pebble|1|2|3|4|5|6|7|8|9|10 Massif
1. Massif|2. Crag|3. Pebble
A1|A2|A3|A10
1st|2nd|3rd|10th
8_17|18_24|25_34
8-24|25-34|35-
Moins de 25 ans|25-34 ans|35 ans et +
Poor1|Fair2|Good3
1 a 6 meses|7 a 11 meses|1 a 2 años|3 a 5 años
A few days|A few weeks|A few months|A few years
1/week|2/week|1/day|2/day
*|**|***|****
Less than $10k|$10k-$49k|$50k-$999k|$1m or more
1 - Under 18|2 - 18 to 24|3 - $5 or =1+1
1. <18|2. 18-24|3. 25+
1 Pebble|2 Cobble|4 Rock|5 Crag
"""
UNKNOWN = """
Pebble|Cobble|Boulder
Agree|Disagree|Something else
Täysin eri mieltä|Osin eri mieltä|Täysin samaa mieltä
Not important|Quite important|Important
Not at all important|Slightly important|Neutral|Very important
Disagree|Satisfied|Often
Strongly disagree|2|3|4|Strongly agree
2 year degree|4 year degree|No degree
1-5|3-8|9-12
--|-|0|+|++
3 apples|1 pear|20 plums
1/2 hour|1 hour|2 hours
6m|12m|2y|5y
50p|£1|£2
9am|12pm|1pm
Never|6 months ago|2 weeks ago
"""


def shuffled(labels):
    cells = labels * 3
    random.Random(0).shuffle(cells)
    return cells


@pytest.mark.parametrize("scale", (WORDED + NUMBERED.lstrip()).strip().split("\n"))
def test_scale_is_put_in_order(scale):
    labels = scale.split("|")
    cells = shuffled(labels)
    answers = ordered_answers(column(cells), "x")
    assert list(answers.labels) == labels
    assert [labels[code] for code in answers.codes] == cells
    assert not any(note.warning for note in answers.notes)


@pytest.mark.parametrize("scale", UNKNOWN.strip().split("\n"))
def test_doubtful_order_is_asked_for(scale):
    labels = scale.split("|")
    with pytest.raises(OrderError, match=r'order.*"x"'):
        ordered_answers(column(shuffled(labels)), "x")
    assert list(ordered_answers(column(shuffled(labels)), "x", labels).labels) == labels


def test_spellings_are_one_answer():
    cells = ["D'accord", " d’accord", "D`ACCORD\xa0", "Pas  d'accord", "Tout a fait d'accord"]
    answers = ordered_answers(column([*cells, "Tout à fait d'accord"]), "x")
    assert answers.codes.tolist() == [1, 1, 1, 0, 2, 2]
    assert answers.labels[1] == "D'accord"


def test_order_must_cover_the_answers_and_may_name_unchosen_ones():
    survey = column(["b", "a", "c"])
    with pytest.raises(OrderError, match='leaves out "c"'):
        ordered_answers(survey, "x", ["a", "b", "k"])
    with pytest.raises(OrderError, match="twice"):
        ordered_answers(survey, "x", ["a", "b", "A", "c"])
    answers = ordered_answers(survey, "x", ["C", "z", "b", "a"])
    assert (answers.labels, answers.codes.tolist()) == (("c", "z", "b", "a"), [2, 3, 0])


def test_two_answers_of_unknown_order_are_taken_with_a_warning():
    answers = ordered_answers(column(["Dole", "Clinton"]), "x")
    assert answers.notes[0].warning
    assert '"Dole" is taken as the higher' in answers.notes[0]


@pytest.mark.parametrize("dtype", [float, object, "Int64", "Float32", "category", "int64[pyarrow]"])
def test_codes_keep_tidy_names(dtype):
    answers = ordered_answers(column([4, -1, None, 0, 1, 2], dtype), "x", None)
    assert answers.labels == ("-1", "0", "1", "2", "4")
    assert answers.codes.tolist() == [4, 0, -1, 1, 2, 3]
    assert any('Nobody chose "3"' in note for note in answers.notes)


@pytest.mark.parametrize("dtype", [object, "str", "string", "category"])
def test_text_dtypes_agree(dtype):
    answers = ordered_answers(
        column(["Agree", None, "Don't know", "Disagree", "Neutral"], dtype), "x"
    )
    assert answers.codes.tolist() == [2, -1, -1, 0, 1]


@pytest.mark.parametrize("dtype", [object, "boolean"])
def test_booleans(dtype):
    survey = column([True, None, False], dtype)
    answers = ordered_answers(survey, "x")
    assert (answers.labels, answers.codes.tolist()) == (("False", "True"), [1, -1, 0])
    assert level_label(survey, "x", np.True_) == "True"
    assert not any(note.warning for note in answers.notes)


def test_ordered_categorical_keeps_its_order():
    for order in (AGREEMENT[::-1], [3, 1, 2], ["b", "z", "a"]):
        survey = column(order[:2], pd.CategoricalDtype(order, ordered=True))
        assert list(ordered_answers(survey, "x").labels) == list(map(str, order))
    alphabetical = column(AGREEMENT, pd.CategoricalDtype(sorted(AGREEMENT), ordered=True))
    assert "contradicts" in ordered_answers(alphabetical, "x").notes[0]


def test_groups_do_not_depend_on_row_order():
    cells = ["wave b", "Wave A", "wave 10 x", "wave 2 y"]
    assert groups(column(cells), "x").labels == groups(column(cells[::-1]), "x").labels


def test_long_ids_stay_distinct():
    ids = [2**60, 2**60 + 1, 2**60]
    assert groups(column(ids), "x").codes.tolist() == [0, 1, 0]
    assert groups(column(list(map(str, ids))), "x").codes.tolist() == [0, 1, 0]


def test_odd_names_and_index_leave_the_frame_alone():
    frame = pd.DataFrame([[1, 2, 3, 4]] * 2, columns=[0, "a", "a", ("b", "c")], index=["r", "r"])
    survey = as_survey(frame)
    assert list(survey.codebook) == ["0", "a", "a_2", "b c"]
    assert numbers(survey, "a_2").values.tolist() == [3, 3]
    assert survey.data.index.tolist() == ["r", "r"]
    assert frame.columns.tolist() == [0, "a", "a", ("b", "c")]


def test_unsuitable_columns_are_refused():
    with pytest.raises(DataError, match='Did you mean "x"'):
        numbers(column([1]), "X")
    with pytest.raises(DataError, match="continuous"):
        ordered_answers(column(np.arange(50) / 7), "x")
    with pytest.raises(LimitError, match="101"):
        ordered_answers(column(range(102)), "x")
    assert len(ordered_answers(column(range(101)), "x").labels) == 101
    for accessor in (numbers, ordered_answers):
        with pytest.raises(DataError, match="infinite in 1 row"):
            accessor(column([1, 2, np.inf]), "x")
    for cells in (["a", "b"], pd.date_range("2024", periods=2), [[1], [2]]):
        with pytest.raises(DataError, match="not numbers"):
            numbers(column(cells), "x")
