"""A rate that is both uncertain and varying, against the beta with its drawn mean."""

import pytest
from scipy import stats
from zoo import one_class, uncertain

from scenario.resolve.life_cycle import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
SURVIVAL = "stage.all.survival"


def yearly(rate, drawn, seed, **variation):
    """Return a year's rate in many runs, which all draw the same mean for it."""
    block = {"key": f"stage.all.{rate}", "draws": [[drawn], [drawn]]}
    scenario = one_class(10, 0.8, fertility=0.8).changed(
        {**uncertain(block), "environment.variation": [{"rate": rate, **variation}]}
    )
    model = life_cycle(scenario).environment
    rates = getattr(model.rates(model.draw([seed], range(20_000), 1), 0), rate)
    return rates.ravel(), any("varies less" in text for text in life_cycle(scenario).notices)


@pytest.mark.parametrize(
    ("rate", "drawn", "variation", "top"),
    [
        ("survival", 0.5, {"sd": 0.1}, 1),
        ("survival", 0.93, {"sd": 0.1}, 1),
        ("survival", 0.86, {"sd": 0.05, "max": 0.9}, 0.9),
        ("fertility", 0.4, {"sd": 0.2}, 0.4 + 5 * 0.2),
        ("fertility", 400, {"sd": 0.2}, 400 + 5 * 0.2),
        ("fertility", 1.3, {"sd": 0.2, "max": 1.5}, 1.5),
    ],
)
def test_a_drawn_rate_varies_as_it_would_if_it_were_stated(rate, drawn, variation, top, seed):
    rates, told = yearly(rate, drawn, seed, **variation)
    size, share = drawn * (top - drawn) / variation["sd"] ** 2 - 1, drawn / top
    stated = stats.beta(size * share, size * (1 - share), scale=top)
    assert stats.kstest(rates, stated.cdf).pvalue > 1e-4
    assert rates.max() <= top and not told


@pytest.mark.parametrize(("drawn", "top"), [(0.995, 1), (0.004, 1), (0.95, 0.9)])
def test_a_drawn_rate_with_no_room_for_its_sd_keeps_its_mean_and_says_so(drawn, top, seed):
    rates, told = yearly("survival", drawn, seed, sd=0.1, max=top)
    assert rates.mean() == pytest.approx(drawn, abs=4.5 * rates.std() / len(rates) ** 0.5 + 1e-9)
    assert rates.std() < 0.1 and told


def test_an_uncertain_sd_holds_about_an_uncertain_mean(seed):
    blocks = (
        {"key": SURVIVAL, "draws": [[0.5], [0.5]]},
        {"key": "environment.variation.1.sd", "draws": [[0.2], [0.2]]},
    )
    scenario = one_class(10, 0.8).changed(
        {**uncertain(*blocks), "environment.variation": [{"rate": "survival", "sd": 0.1}]}
    )
    model = life_cycle(scenario).environment
    rates = model.rates(model.draw([seed], range(5000), 1), 0).survival.ravel()
    assert stats.kstest(rates, stats.beta(2.625, 2.625).cdf).pvalue > 1e-4
