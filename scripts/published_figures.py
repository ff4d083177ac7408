"""Write docs/published-figures.md: each paper's figures, ours, and why they differ.

Every figure of ours is computed here, through the public API. A simulated one is marked ≈.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import wildpop

ROOT = Path(__file__).parents[1]
DATA = ROOT / "experiments/data"
RUNS = 20_000
INTRODUCTION = f"""\
# Published figures

What the five papers print, what wildpop gives, and the reason for any difference.
`python scripts/published_figures.py` computes every figure of ours and writes this page. One
marked ≈ is simulated, from {RUNS:,} runs unless stated, and moves a little with the seed.
**Fitted** and **input** mark figures that a scenario was built to give: their agreement is no
evidence. The tables are credited in [experiments/data](../experiments/data/README.md).
"""


def listed(values, form):
    return ", ".join(format(value, form) for value in values)


def michigan():
    """Michigan wolves: Miller, Jensen and Hammill (2002)

    The paper's model: 17 founders of no stated sex, and first-class survival 0.6134.
    `experiments/michigan_recovery.py` draws it.
    """
    built_in = wildpop.load_scenario("michigan-wolves")
    paper = built_in.changed({"stage.pup.count": 8, "stage.adult.count": [5, 0, 4] + [0] * 6})
    printed = paper.changed({"stage.pup.survival": 0.61})
    counts = wildpop.read_counts(DATA / "michigan_wolf_counts.csv", count="wolves")

    def totals(scenario):
        return wildpop.project(scenario).set_index("year")["total"]

    def r(scenario):
        return np.log(wildpop.analyze(scenario).growth_rate)

    yield "Intrinsic rate r", "0.30", f"{r(paper):.3f}", ""
    exact, rounded, sexed = (
        listed(totals(s)[[2001, 2012]], ".1f") for s in (paper, printed, built_in)
    )
    yield (
        "Wolves in 2001, 2012",
        "269, 929",
        exact,
        f"The paper's matrix prints 0.61, which gives {rounded}. The built-in scenario assumes "
        f"the founders' sexes, and gives {sexed}.",
    )
    noisy = paper.changed({"environment.additive_noise": 0.1})
    band = wildpop.project(noisy, replicates=200_000).set_index("year")
    low, high = band["noise_low"], band["noise_high"]
    # Of a 2.5% quantile of 3,000 normal values.
    error = (high - low)[2012] / 3.92 * np.sqrt(0.025 * 0.975 / 3000) / norm.pdf(1.96)
    yield (
        "95% band in 2012",
        "662 to 1153",
        f"≈{low[2012]:.0f} to ≈{high[2012]:.0f}",
        f"The paper's 3,000 runs give each limit a standard error of ≈{error:.0f}, which may not "
        "be all of the gap. We draw 200,000, with one noise term a year for all classes; in "
        f"≈{band.attrs['negative_share']:.0%} of them a class goes negative.",
    )
    yield "Band first reaches 920", "2007", f"{(high >= 920).idxmax()}", ""
    early = counts.loc[:2000]
    missed = early.index[~early.between(low[early.index], high[early.index])]
    yield "Counts to 2000 outside the band", "1994, 1995, 1996", listed(missed, "d"), ""
    for survival, theirs in ((0.2, "0.08, 80"), (0.75, "0.43, 14")):
        changed = paper.changed({"stage.adult.breeding.newborn_survival": survival, "years": 100})
        years = (totals(changed) >= 920).argmax()
        yield f"Pup survival {survival}: r, years to 920", theirs, f"{r(changed):.3f}, {years}", ""
    slope = np.polyfit(early.index, np.log(early), 1)[0]
    yield "Slope of log counts, 1991 to 2000", "0.29", f"{slope:.4f}", ""
    yield (
        "Level reached",
        "969 (K)",
        f"{counts.loc[2011:].mean():.0f}",
        "Ours is the mean count of 2011 to 2024. The forecast's K came from a habitat analysis.",
    )


def iowa():
    """Iowa turkeys: Li (1994)

    `experiments/iowa_harvest.py` adds the harvest level and season that the paper set out to find.
    """
    analysis = wildpop.analyze("iowa-turkeys")
    other = max(np.linalg.eigvals(analysis.matrix), key=np.imag)
    ours = f"{analysis.growth_rate:.4f}, {other.real:.2f} ± {other.imag:.2f}i"
    yield "Eigenvalues", "1.1533, -0.27 ± 0.40i", ours, ""
    yield "Stable structure", "0.55, 0.21, 0.24", listed(analysis.stable_stage, ".2f"), ""
    bare = wildpop.Scenario(
        name="turkeys",
        years=20,
        matrix={"projection": analysis.matrix.tolist(), "counts": [580, 123, 156]},
    )
    places = {"P1": "2.1", "P2": "3.2", "P3": "3.3", "F2": "1.2", "F3": "1.3"}
    keys = {name: f"matrix.projection.{place}" for name, place in places.items()}
    for case, changes, theirs in (
        (1, {"F3": 0.8}, 0.999),
        (2, {"P1": 0.26}, 0.998),
        (3, {"P2": 0.28}, 0.996),
        (4, {"P3": 0.15}, 0.997),
        (6, {"F2": 0.4, "F3": 1.13}, 0.999),
    ):
        changed = bare.changed({keys[name]: value for name, value in changes.items()})
        root = wildpop.analyze(changed).growth_rate
        label = ", ".join(f"{name} = {value}" for name, value in changes.items())
        why = "The printed rates do not give the printed lambda." * (abs(root - theirs) > 0.001)
        yield f"Lambda in case {case}: {label}", theirs, f"{root:.3f}", why
    rates = wildpop.sensitivity(bare).rates.loc[list(keys.values())].set_axis(list(keys))
    even = rates["break_even"].map("{:.5f}".format).replace("nan", "none exists")
    yield "Break-even F3", "0.86559", even["F3"], ""
    yield "Break-even F2", "none found", even["F2"], ""
    yield (
        "Break-even P1, P2, P3",
        "P1 41% lower",
        ", ".join(even[["P1", "P2", "P3"]]),
        f"P1 is {1 - rates['break_even']['P1'] / rates['value']['P1']:.0%} lower. Our copy of the "
        "paper's Table 2.3 is not fully legible.",
    )
    first = rates["size_5"].nlargest(3)
    ranked = {t: wildpop.sensitivity(bare, years=t).rates["size_5"] for t in range(1, 21)}
    agree = [t for t, q in ranked.items() if list(q.nlargest(2).index) == [keys["P1"], keys["F3"]]]
    yield (
        "Rates to which the total is most sensitive",
        "P1, then F3",
        ", ".join(f"{name} ({value:.2f})" for name, value in first.items()),
        "Ours is for year 20, at 5%. Our copy of the paper names no year, and has lost the values "
        f"of its Table 2.4. Its order holds in years {listed(agree, 'd')}.",
    )


def george_reserve():
    """George Reserve deer: "A matrix model for deer population", after Jensen (2000)

    **The paper prints no vital rates, so ours are a reconstruction**, with fertility fitted to
    the first row. Yields are shares of K; young are ages 0 and 1, and an unhunted sex is taken at
    0.01. `experiments/george_reserve_harvest.py` draws the surfaces.
    """
    deer, grid = wildpop.load_scenario("george-reserve-deer"), np.arange(71) / 100

    def search(sex, ages=("0-1", "2+"), **options):
        vary = [f"{name}={sex},{span}" for name, span in zip(("young", "old"), ages, strict=False)]
        rest = None if sex == "all" else 0.01
        return wildpop.harvest(deer, vary=vary, rest=rest, rates=grid, replicates=0, **options)

    def best(result):
        rates = (result.optimum[name] for name in result.varied)
        return f"{result.optimum['yield'] / deer.density.K:.2%} at {listed(rates, '.2f')}"

    uniform = wildpop.harvest(deer, replicates=RUNS)
    yield "Best uniform rate", "0.37", f"{uniform.optimum['rate']}", "**Fitted.**"
    why = "It follows from the fit: at the optimum a logistic herd stands at half of K."
    yield "Its yield", "17.5%", f"{uniform.optimum['yield'] / deer.density.K:.1%}", why
    yield (
        "Both sexes: yield at young, old",
        "18.73% at 0.37, large",
        best(search("all")),
        "Reconstructed rates, and we leave out policies whose classes go negative.",
    )
    why = "Reconstructed rates."
    yield "Females: yield at young, old", "4.25% at 0.36, large", best(search("female")), why
    yield "Females, one rate (Jensen)", "6% at 0.27", best(search("female", ["0+"])), why
    males = search("male")
    first, ever = (
        result.surface.query("status == 'negative'")["young"].min()
        for result in (search("male", horizon=200), males)
    )
    yield (
        "Males",
        "no maximum; a jump past 0.5 (Jensen: 9% at 0.7)",
        f"{males.optimum['yield'] / deer.density.K:.1%}, at the last rates that settle",
        f"Our classes go negative from a young rate of {first:.2f} within the paper's 200 years, "
        f"and from {ever:.2f} given longer. Our jump, in the same place, is one side of a "
        "two-year swing and no yield.",
    )
    animals = uniform.animals["estimate"]
    yield (
        "Herd under the uniform optimum, year 30",
        "not given",
        f"≈{animals['final_total']:.0f} deer",
        f"The matrix says {uniform.animals['matrix']['final_total']:.0f}. Chance matters in a "
        f"small herd, and ≈{animals['outside_jensen']:.0%} of years lie outside the region where "
        "the equation is valid.",
    )


def isle_royale():
    """Isle Royale wolves: Vucetich and Peterson (2004)

    Moose and kill rates are read off the paper's figures. w, m and o are the logs of wolves (W),
    moose (M) and old moose, and I is 1 up to 1980. `experiments/isle_royale_regressions.py` fits
    more of its models.
    """
    digitised, early = "Digitised data.", "(year <= 1980)"

    def fit(*models, **options):
        table = DATA / "isle_royale_1959_2003.csv"
        return wildpop.growth(table, count="wolves", models=models, **options)

    kills = pd.read_csv(DATA / "isle_royale_kill_rate.csv")
    line = wildpop.measurement_error_regression(kills["kill_rate"], kills["log_growth_rate"], 0.03)
    ours = listed((line.naive_slope, line.naive_r2), ".3f")
    yield "r on kill rate: slope, R2", "0.36, 0.15", ours, digitised
    ours = listed((line.slope, line.intercept, line.r2), ".3f")
    yield "Allowing for error: slope, intercept, R2", "0.50, -0.44, 0.22", ours, ""
    efficiency, low, high = (
        wildpop.production_efficiency(slope, consumer_mass=35, food_per_kill=211)
        for slope in (line.slope, *line.slope_interval)
    )
    yield (
        "Production efficiency, 95% interval",
        "0.69% ± 0.20%",
        f"{efficiency:.2%} ± {(high - low) / 2:.2%}",
        "The printed interval is narrower than Fuller's for the slope. It is nearer one standard "
        f"error, {efficiency * line.slope_se / line.slope:.2%}.",
    )
    moose = fit(f"{early} + log(N) + {early} * log(N) + log(moose)", last_year=2002)
    ours = f"{listed(moose.coefficients['estimate'], '.3f')}; {moose.models['r2'][0]:.3f}"
    yield "r = b0 + I + w + I w + m; R2", "1.21, -0.96, -0.59, 0.38, 0.067; 0.31", ours, ""
    old = fit(f"log(N) + log(old_moose) + {early} * log(old_moose)").models["r2"][0]
    why = "Unexplained; old moose are digitised, and the paper's own numbers are not at hand."
    yield "r = b0 + w + o + I o: R2", "0.515", f"{old:.3f}", why
    simple = ["log(N)", "log(moose)", "moose / N", "log(N) + log(moose)"]
    full = "log(N) + log(moose) + moose / N"
    ranked = fit(*simple, full, "0 + log(N) + log(moose)", last_year=2002).models
    deltas = ranked.set_index("model")["delta"]
    ours = listed(deltas[simple], ".1f")
    yield "Table 2, delta AICc of w; m; M/W; w + m", "1.0, 4.3, 1.9, 2.4", ours, ""
    yield (
        "Table 2, delta AICc of w + m + M/W",
        "1.9",
        f"{deltas[full]:.1f}",
        f"Our R2 is {ranked.set_index('model')['r2'][full]:.3f} against its 0.15, so the fits "
        "agree. The printed 1.9 repeats the row above it in that table.",
    )
    wolves, rates = [6, 13, 3], [0.98, 0.73, 0.30]
    theirs = wildpop.survival_variance(wolves, rates, convention="paper", observed=0.73)
    yield (
        "1985: Var[s], survival variance",
        "0.044, 0.00696",
        f"{theirs.among:.5f}, {theirs.variance:.6f}",
        "The paper rounds Var[s] first. It divides by N - 1; the exact variance is "
        f"{wildpop.survival_variance(wolves, rates).variance:.6f}.",
    )
    balance = wildpop.status_rates(wolves, 0.73).rates[2]
    why = f"With 0.30 the mean is {np.average(rates, weights=wolves):.3f}."
    yield "1985: non-territorial survival for a mean of 0.73", "0.30", f"{balance:.2f}", why
    share = fit("1", mortality="wolf_mortality", first_year=1971).shares["share"][0]
    why = "Yearly mortality is from the wolf-moose project's records; the paper prints none."
    yield "Survival's share of Var[r], all wolves alike", "0.093", f"{share:.3f}", why
    why = "The yearly statuses, pup records and snowfall are not at hand."
    yield "Shares by status, of reproduction; models with snow", "0.081, 0.153 to 0.259", "-", why
    mean = wildpop.extinction_risk("isle-royale-wolves", replicates=RUNS).curve["surviving_mean"]
    why = "**Fitted**: the scenario's breeding and pack rules were chosen to give it."
    yield "Mean number of wolves", "about 22", f"≈{mean.mean():.1f}", why


def perons_c(compensation):
    """What Peron's C makes of a scenario's compensation, given the true unexploited mortality."""
    natural, spread = 0.24, 0.033
    harvest = np.linspace(-1, 1, 20)
    harvest = 0.132 + 0.063 * harvest / harvest.std()
    cohort = wildpop.Scenario(
        name="cohort",
        census="pre-breeding",
        years=len(harvest),
        stage=[{"name": "wolf", "count": 10**10, "survival": 1 - natural, "stays": True}],
        harvest={"rate": harvest.tolist(), "compensation": compensation},
        environment={"variation": [{"rate": "survival", "sd": spread}]},
    )
    runs = wildpop.simulate(cohort, engine="counts", replicates=RUNS)
    before = runs.groupby("replicate")["total"].shift()
    human = runs["harvested"] / before
    other = 1 - runs["total"] / before - human
    return wildpop.compensation_from_summary(
        human_mean=human.mean(),
        natural_sd=other.std(),
        human_sd=human.std(),
        correlation=other.corr(human),
        unexploited_mean=natural,
        unexploited_variance=spread**2,
    ).periods["C"][0]


def wisconsin():
    """Wisconsin wolves: Stenglein, Wydeven and Van Deelen (2018)

    The collar records are not at hand. C is computed from the posterior means of the paper's
    Table 1, with 1 - h in the bias b: the text shows 1 + h, which does not give that table.
    `experiments/wisconsin_compensation.py` explores harvest.
    """
    runs = wildpop.simulate("wisconsin-wolves", replicates=2000)
    at_risk = runs.groupby("replicate")["total"].shift().sum()
    tolls = runs.filter(like="died_").sum() / at_risk
    yield (
        "Survival; illegal, natural and other human deaths",
        "0.759; 9.4%, 9.5%, 5.1%",
        f"≈{1 - tolls.sum():.3f}; " + ", ".join(f"≈{toll:.1%}" for toll in tolls),
        "**Input** to the scenario, and counted again in 2,000 runs.",
    )

    def rate(years, h, sn, sh, rho, n0=0.28, variance=0.031):
        return wildpop.compensation_from_summary(
            human_mean=h,
            natural_sd=sn,
            human_sd=sh,
            correlation=rho,
            unexploited_mean=n0,
            unexploited_variance=variance,
            years=years,
        ).periods.iloc[0]

    whole, late = (33, 0.132, 0.033, 0.063, -0.466), (10, 0.176, 0.038, 0.068, -0.738)
    for period, summary, theirs in (
        ("1981-2013", whole, "-0.115, 0.186"),
        ("1981-2003", (23, 0.114, 0.020, 0.055, 0.280), "-0.098, -0.141"),
        ("2004-2013", late, "-0.130, 0.351"),
    ):
        ours = listed(rate(*summary)[["bias", "C"]], ".3f")
        yield f"{period}: b, C", theirs, ours, "C of rounded means is not the mean of C."
    form = "{C:.2f} ({low:.2f} to {high:.2f}): {verdict}".format
    for period, summary, natural in (("1981-2013", whole, 0.116), ("2004-2013", late, 0.084)):
        # The unexploited mortality that would give the mean and SD seen, were the causes additive.
        _, h, sn, sh, _ = summary
        n0 = natural / (1 - h)
        variance = (sn**2 - (n0 * sh) ** 2) / ((1 - h) ** 2 + sh**2)
        yield (
            f"{period}: verdict",
            "partial compensation",
            form(**rate(*summary)),
            "That uses unexploited mortality from Isle Royale (mean 0.28, variance 0.031). Values "
            f"that fit Wisconsin's own ({n0:.3f}, {variance:.5f}) give "
            f"{form(**rate(*summary, n0, variance))}.",
        )
    yield (
        "C of a scenario with compensation 0.186, 0.351",
        "not given",
        ", ".join(f"≈{perons_c(value):.3f}" for value in (0.186, 0.351)),
        "**Péron's C is not a scenario's compensation parameter.** These runs have the paper's "
        "mean and SD of h, and other mortality of 0.24 with SD 0.033.",
    )


def page():
    parts = [INTRODUCTION]
    for paper in (michigan, iowa, george_reserve, isle_royale, wisconsin):
        title, _, *words = (line.strip() for line in paper.__doc__.strip().splitlines())
        rows = [
            ("Figure", "Paper", "wildpop", "Why they differ, and notes"),
            ("---",) * 4,
            *paper(),
        ]
        table = "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)
        parts += [f"## {title}\n", "\n".join(words) + "\n", table]
    return "\n".join(parts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs/published-figures.md")
    out = parser.parse_args().out
    warnings.simplefilter("ignore", wildpop.Notice)  # the page says what they would
    out.write_text(page(), encoding="utf-8")
    print("Wrote", out)
