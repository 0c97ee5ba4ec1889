"""Columns generated from a known truth: no wrong order, and no answer lost without a warning."""

import random
from itertools import pairwise

import pytest

from lps_core.common.errors import OrderError
from lps_core.survey import groups, ordered_answers
from tests.survey.labels import labelled
from tests.survey.tables import column
from tests.survey.test_scales import WORDED

DAYS = (1, 7, 30.4, 365)
# Units, then how a range, a rate, a spacing and "never" are written. The last three are languages
# or shorthands that the reader does not know.
LANGUAGES = [
    ("days weeks months years", "{} to {} {}", "{} times a {}", "Once every {} {}", "Never"),
    ("days weeks months years", "{}-{} {}", "{}/{}", "Every {} {}", "Never"),
    ("días semanas meses años", "{} a {} {}", "{} veces por {}", "Cada {} {}", "Nunca"),
    ("jours semaines mois ans", "De {} à {} {}", "{} fois par {}", "Tous les {} {}", "Jamais"),
    ("Tage Wochen Monate Jahre", "{} bis {} {}", "{}x pro {}", "Alle {} {}", "Nie"),
    ("dagen weken maanden jaar", "{} t/m {} {}", "{} keer per {}", "Om de {} {}", "Nooit"),
    ("dias semanas meses anos", "{} a {} {}", "{} vezes por {}", "A cada {} {}", "Nunca"),
    ("giorni settimane mesi anni", "Da {} a {} {}", "{} volte al {}", "Ogni {} {}", "Mai"),
    ("d w m y", "{}-{}{}", "{}/{}", "every {}{}", "Never"),
    ("dagar veckor månader år", "{}–{} {}", "{} gånger per {}", "Med {} {} mellan", "Aldrig"),
    ("dni tygodnie miesiące lata", "od {} do {} {}", "{} razy na {}", "Raz na {} {}", "Nigdy"),
]
LOOKALIKES = [
    *("Declined", "Refused", "Ref", "Unknown", "Missing", "Blank", "Invalid", "Skipped"),
    *("Unfamiliar", "Not available", "Never heard of it", "Nan", "DK", "NS", "NC", "NR"),
    *("Desconocido", "Inconnu", "Verweigert", "Onbekend", "Rifiuto", "Recusa"),
]
WORDS = ["Granted", "Pending", "Stable", "Seen once", "Test", "Present", "Tried it", "Ontario"]


def duration(rng, language):
    unit, size = rng.choice(list(zip(language[0].split(), DAYS, strict=True)))
    low = rng.randint(1, 11)
    if rng.random() < 0.5:
        return rng.choice([f"{low} {unit}", f"{low}{unit}"]), low * size, low * size
    high = low + rng.randint(1, 5)
    return language[1].format(low, high, unit), low * size, high * size


def rate(rng, language):
    unit, size = rng.choice(list(zip(language[0].split(), DAYS, strict=True)))
    count = rng.randint(2, 9)
    return rng.choice(
        [
            (language[2].format(count, unit), count / size, count / size),
            (language[3].format(count, unit), 1 / count / size, 1 / count / size),
            (language[4], 0, 0),
        ]
    )


def quantities(rng, make):
    """Labels from low to high, well apart."""
    language = rng.choice(LANGUAGES)
    while True:
        found = sorted((make(rng, language) for _ in range(rng.randint(3, 5))), key=lambda q: q[1])
        if all(1.05 * first[2] < second[1] for first, second in pairwise(found)):
            return [label for label, _, _ in found]


def scale(rng):
    labels = rng.choice([line for line in WORDED.split("\n") if line.count("|") > 2]).split("|")
    chosen = sorted(rng.sample(range(len(labels)), rng.randint(3, len(labels))))
    style = rng.choice([str, str.upper, str.lower])
    return [style(labels[position]) for position in chosen]


@pytest.mark.parametrize(
    "make",
    [scale, lambda rng: quantities(rng, duration), lambda rng: quantities(rng, rate)],
    ids=["scales", "durations", "rates"],
)
def test_an_order_is_right_or_asked_for(make):
    rng, ordered = random.Random(1), 0
    for _ in range(400):
        labels = make(rng)
        assert list(ordered_answers(labelled(labels), "x").labels) == labels
        try:
            found = list(ordered_answers(column(rng.sample(labels, len(labels))), "x").labels)
        except OrderError:
            continue
        assert found in (labels, labels[::-1]) if make is not scale else found == labels
        ordered += found == labels
    assert ordered > 260  # asking every time would be safe, and useless


def test_no_real_answer_goes_without_a_warning():
    rng = random.Random(2)
    for _ in range(400):
        labels = [*rng.sample(WORDS, rng.randint(1, 4)), rng.choice(LOOKALIKES)]
        rng.shuffle(labels)
        cells = labels + rng.choices(labels, [rng.random() for _ in labels], k=60)
        for survey in (column(cells), labelled(labels, [labels.index(c) + 1 for c in cells])):
            found = groups(survey, "x")
            assert (found.codes >= 0).all() or any(note.warning for note in found.notes), labels


def test_ids_stay_whole_and_apart():
    rng = random.Random(3)
    prefixes = [
        "NS",
        "NC",
        "DK",
        "NA",
        "NR",
        "REF",
        "KA",
        "WN",
        "NAP",
        "ON",
        "QC",
        "SE",
        "TX",
        "BC",
    ]
    for _ in range(300):
        form = rng.choice(["{} {}", "{}-{:02}", "{}{:03}", "{}_{}", "{}.{}", "{}/{}"])
        ids = {form.format(rng.choice(prefixes), rng.randint(1, 9)) for _ in range(25)}
        found = groups(column(sorted(ids) * 2), "x")
        assert set(found.labels) == ids
        assert not any(note.warning for note in found.notes), ids
