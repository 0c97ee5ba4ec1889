from itertools import pairwise, product

import numpy as np
import pytest
from scipy import integrate, special

from lps_core.lessons import counts, hidden_scale, simulation, splines, three_answers, unequal_odds


def test_the_hidden_scales_slices_are_the_answers_shares():
    model = hidden_scale.hidden_scale()
    edges = [-np.inf, *model.thresholds, np.inf]
    for age in (simulation.YOUNGEST, simulation.OLDEST):
        areas = [
            integrate.quad(lambda hidden, age=age: model.density(age, hidden), *ends)[0]
            for ends in pairwise(edges)
        ]
        assert model.shares(age) == pytest.approx(areas, abs=1e-7)
        below = np.cumsum(areas)[:-1]
        assert model.odds(age) == pytest.approx((1 - below) / below, rel=1e-5)
    assert model.slope == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("count", splines.SPLINE_COUNTS)
def test_the_drawn_splines_sum_to_the_curve_from_wiggly_to_straight(count):
    fits = [splines.p_spline(count, penalty) for penalty in splines.PENALTIES]
    for spline in fits:
        assert spline.splines.sum(axis=0) == pytest.approx(spline.curve.estimate, abs=1e-8)
    assert (np.diff([spline.edf for spline in fits]) < 0).all()
    assert fits[-1].edf == pytest.approx(1, abs=1e-4)
    straight = np.polyfit(fits[-1].curve.x, fits[-1].curve.estimate, 1)
    assert fits[-1].heights == pytest.approx(np.polyval(straight, fits[-1].peaks), abs=1e-6)


def test_the_selected_penalty_beats_both_extremes():
    best, loose, stiff = (splines.p_spline(21, value).error for value in (None, 0.001, np.inf))
    assert best < min(loose, stiff) / 2


def test_the_exact_posterior_matches_its_closed_form_at_every_setting():
    # A flat prior on the thresholds is a Dirichlet(counts) one on the shares, reweighted by the
    # Jacobian 1 / ((1 - p_low)(1 - p_top)) and the middle share.
    rng = np.random.default_rng(0)
    for people, share in product(three_answers.SAMPLE_SIZES, three_answers.TOP_SHARES):
        found = three_answers.approximations(people, share)
        top, middle = found.agreeing, (people - found.agreeing) // 2
        assert top == people * share
        low, _, high = rng.dirichlet([people - top - middle, middle + 1, top], 100_000).T
        weights, upper = 1 / ((1 - low) * (1 - high)), -special.logit(high)
        expected = np.quantile(
            upper, three_answers.QUANTILES, weights=weights, method="inverted_cdf"
        )
        exact = found.intervals.loc[three_answers.EXACT, ["lower", "median", "upper"]]
        assert exact.to_numpy() == pytest.approx(expected, abs=0.05 * upper.std())


def test_laplace_fails_for_a_rare_answer_and_recovers_for_a_common_one():
    rare = three_answers.approximations(100, 0.02).intervals.gap
    assert rare["laplace"] > 0.7 > 0.15 > rare["skew-normal"]
    assert three_answers.approximations(5000, 0.4).intervals.gap["laplace"] < 0.03


@pytest.mark.parametrize("middle", three_answers.MIDDLE_COUNTS)
def test_rotation_removes_the_correlation(middle):
    plain, rotated = three_answers.rotation(middle)
    side = (1 - middle / three_answers.ROTATION_PEOPLE) / 2
    assert plain.correlation == pytest.approx(side / (1 - side), abs=0.03)  # the large-sample value
    assert abs(rotated.correlation) < 0.01
    assert plain.overlap < rotated.overlap > 0.97


@pytest.mark.parametrize("days", counts.DAYS)
def test_the_count_example_leans_right_at_every_size(days):
    example = counts.count_example(days)
    assert example.points.people.sum() == days
    skewed = example.densities.query("method == 'skew-t'")
    assert np.trapezoid(skewed.density, skewed.x) == pytest.approx(1, abs=0.02)
    assert np.average(skewed.x, weights=skewed.density) > skewed.x[skewed.density.idxmax()]


def test_relaxing_mends_the_fit_only_where_the_old_are_more_divided():
    same, divided = unequal_odds.unequal_odds(1.0), unequal_odds.unequal_odds(3.0)
    assert same.nonproportional == pytest.approx(same.proportional, abs=0.01)
    assert divided.error(divided.proportional) > 0.1 > 0.04 > divided.error(divided.nonproportional)
    truth = [np.interp(divided.band_ages, unequal_odds.AGES, each) for each in divided.truth.T]
    assert divided.observed == pytest.approx(np.transpose(truth), abs=0.06)
    slopes = np.diff(np.log(unequal_odds.odds(divided.proportional))[[0, -1]], axis=0)
    assert np.ptp(slopes) < 0.01, "The lesson says that these lines are parallel."
