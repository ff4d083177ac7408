"""The command line's contract."""

import json
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import tomli_w
from zoo import POISSON_TURKEYS, herd

import wildpop

pytestmark = pytest.mark.filterwarnings("always::wildpop.Notice")
BUILT_INS = [
    "george-reserve-deer",
    "iowa-turkeys",
    "isle-royale-inbred",
    "isle-royale-wolves",
    "michigan-wolves",
    "wisconsin-wolves",
]
TURKEYS = ("a.csv", "--initial", "58,12,16", "--years", 4)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def write_matrix(name="a.csv", rows=POISSON_TURKEYS):
    return write(name, "\n".join(",".join(map(str, row)) for row in rows))


def write_scenario(scenario, name="s.toml"):
    return write(name, tomli_w.dumps(scenario.to_dict()))


def test_scenarios_lists_the_built_ins(cli):
    assert [row["name"] for row in cli("scenarios", "--json").json] == BUILT_INS
    assert "iowa-turkeys" in cli("scenarios").out


def test_help_loads_no_heavy_library():
    probe = (
        "import sys, wildpop.cli.main; print(*{'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == ""


def test_new_writes_a_file_that_runs_with_every_suggestion_on_and_overwrites_nothing(cli):
    assert cli("new", "mine.toml").code == 0
    start, rest = Path("mine.toml").read_text().split("to use it.")
    write("mine.toml", start + rest.replace("\n# ", "\n"))
    assert wildpop.load_scenario("mine.toml").density.model == "beverton-holt"

    again = cli("new", "mine.toml", "--from", "iowa-turkeys")
    assert (again.code, "exists already" in again.err) == (2, True)
    assert cli("new", "birds.toml", "--from", "iowa-turkeys").code == 0
    assert wildpop.load_scenario("birds.toml") == wildpop.load_scenario("iowa-turkeys")


def test_analyze_gives_every_value_that_popbio_does(cli, shared):
    for case in json.loads(shared("data/popbio_results.json").read_text())["cases"]:
        found = cli(
            "analyze",
            write_matrix(rows=case["A"]),
            "--fertility",
            write_matrix("f.csv", case["F"]),
            "--json",
        ).json
        for key, value in case["expected"].items():
            if value is not None:
                tolerance = 1e-4 if key == "damping_ratio" else 1e-8
                assert np.array(found[key]) == pytest.approx(
                    np.array(value), rel=tolerance, abs=1e-12
                )


def test_analyze_lists_females_first_and_says_what_it_leaves_aside(cli):
    found = cli("analyze", "george-reserve-deer", "--json").json

    assert [found["lambda"], found["harvested_lambda"]] == pytest.approx([1.74, 1.54], abs=1e-4)
    assert found["reproductive_value"][0] == 1
    assert found["reproductive_value"][9:] == [0] * 9
    assert found["warnings"] == [
        "The analysis is of the vital rates alone, without density dependence, harvest."
    ]


def test_project_gives_null_where_nothing_is_exact(cli):
    found = cli("project", "michigan-wolves", "--years", 2, "--json").json
    assert (found["year"], found["total"][0]) == ([1991, 1992, 1993], 17)
    assert found["variance"] == found["extinction"] == [None] * 3


@pytest.mark.quick(5)
@pytest.mark.parametrize("name", BUILT_INS)
@pytest.mark.parametrize(
    "command",
    [
        ["analyze"],
        ["project"],
        *([c, "--replicates", 20] for c in ("simulate", "extinction", "decompose")),
    ],
)
def test_each_command_prints_a_table_and_strict_json_for_each_built_in(cli, command, name):
    table, as_json = (cli(*command, name, "--years", 3, *more) for more in ([], ["--json"]))
    assert (table.code, as_json.code) == (0, 0)
    assert "─" in table.out
    assert as_json.json["provenance"]["scenario"]["years"] == 3


def test_simulate_saves_the_same_table_as_csv_and_parquet_with_its_provenance(cli):
    write_matrix()
    for out in ("runs.csv", "runs.parquet"):
        assert cli("simulate", *TURKEYS, "--replicates", 7, "--seed", 5, "--out", out).code == 0
    runs = pd.read_csv("runs.csv")
    facts = json.loads(Path("runs.csv.json").read_text())

    assert list(runs) == [
        "replicate",
        "year",
        "total",
        "harvested",
        "class_1",
        "class_2",
        "class_3",
    ]
    pd.testing.assert_frame_equal(runs, pd.read_parquet("runs.parquet"))
    assert facts == json.loads(pq.read_schema("runs.parquet").metadata[b"wildpop"])
    again = wildpop.simulate(
        wildpop.Scenario(**facts["scenario"]),
        **{key: facts[key] for key in ("seed", "engine", "replicates")},
    )
    pd.testing.assert_frame_equal(runs, again)
    assert (facts["format"], len(runs)) == (1, 35)


def test_life_histories_are_those_of_the_saved_runs(cli):
    cli(
        "simulate",
        "isle-royale-wolves",
        "--replicates",
        2,
        "--out",
        "r.csv",
        "--histories",
        "h.csv",
    )
    last = pd.read_csv("r.csv").query("year == 2015")["total"]
    lives = pd.read_csv("h.csv")
    assert lives["died"].isna().groupby(lives["replicate"]).sum().tolist() == last.tolist()


def test_a_refused_run_leaves_the_old_file_whole(cli):
    write_matrix()
    write("runs.csv", "precious")
    done = cli("simulate", "a.csv", "--initial", "2,1,1", "--max-animals", 80, "--out", "runs.csv")

    assert done.code == 2
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "runs.csv"]
    assert Path("runs.csv").read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "bad.toml"], "bad.toml: stage.young.survival = 1.7: must be at most 1"),
        (["project", "iowa-turkeys", "--set", "stage.adult.count=-5"], "stage.adult.count = -5"),
        (["project", "a.csv", "--initial", "5,-1,5"], "--initial: count 2 is -1"),
        (["project", "a.csv", "--initial", "5,5"], "has 2 entries, but there are 3 classes"),
        (["simulate", "a.csv"], "a matrix needs starting counts"),
        (["analyze", "gap.csv"], "gap.csv, row 2"),
        (["compare", "iowa-turkeys", "--set", "yeers=3"], "did you mean 'years'?"),
        (["compare", "iowa-turkey"], "did you mean 'iowa-turkeys'?"),
        (["compare", "absent.toml"], "absent.toml"),
        (["compare", "iowa-turkeys", "--engine", "mesaa"], "did you mean 'mesa'?"),
        (["compare", "iowa-turkeys", "--margin", "mean=5"], "must lie between 0 and 1"),
        (["compare", "iowa-turkeys", "--out", "a.csv"], "is a file; give a folder"),
        (["compare", "iowa-turkeys", "--years", 0], "nothing to compare"),
        (["compare", "iowa-turkeys", "--years", 500], "by year 72 the population would pass"),
        (["simulate", "iowa-turkeys", "--years", 9000], "--engine counts"),
        (["simulate", "iowa-turkeys", "--years", 9000, "--engine", "counts"], "too large to count"),
        (["simulate", "iowa-turkeys", "--max-animals", 5000], "the limit of 5,000 animals"),
        (["simulate", "iowa-turkeys", "--out", "runs.txt"], "end the name in .csv or .parquet"),
        (["simulate", "iowa-turkeys", "--fertility", "a.csv"], "--fertility goes with a matrix"),
        (["simulate", "isle-royale-wolves", "--engine", "counts"], "not supported: [packs]"),
        (["extinction", "iowa-turkeys", "--extinct", "one-sex"], "needs a scenario with sexes = 2"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(cli, arguments, message):
    write_matrix()
    write("gap.csv", "0,1,2\n0.4,,0\n0,0.5,0.6\n")
    write(
        "bad.toml", tomli_w.dumps(herd().to_dict()).replace("survival = 0.7\n", "survival = 1.7\n")
    )
    done = cli(*arguments)

    assert (done.code, done.out) == (2, "")
    assert message in done.err.splitlines()[-1]
    assert "Traceback" not in done.err


@pytest.mark.parametrize("arguments", [["sweep", "iowa-turkeys"], ["compensation"], ["analyze"]])
def test_a_required_option_is_enforced(cli, arguments):
    done = cli(*arguments)
    assert (done.code, "Missing" in done.err) == (2, True)


def test_a_bug_of_ours_is_exit_4(cli, monkeypatch):
    monkeypatch.setattr(wildpop, "analyze", lambda *_, **__: 1 / 0)
    assert cli("analyze", "iowa-turkeys").code == 4


@pytest.mark.parametrize(
    ("more", "verdict", "code"),
    [
        (["--replicates", 8000], "equivalent", 0),
        (["--replicates", 5], "inconclusive", 3),
        (["--replicates", 500, "--against", "b.csv"], "different", 1),
        (["--replicates", 500, "--against", "a.csv", "--set", "harvest.rate=0.1"], "different", 1),
        (
            [
                "--replicates",
                8000,
                "--against",
                "b.csv",
                *(
                    f"--margin={m}=0.9"
                    for m in ("mean", "variance", "one_step_mean", "one_step_variance")
                ),
            ],
            "equivalent",
            0,
        ),
    ],
)
def test_compare_exits_with_its_verdict(cli, more, verdict, code, seed):
    write_matrix()
    write_matrix("b.csv", [[0, 0.88, 1.86], [0.445, 0, 0], [0, 0.616, 0.5]])
    done = cli("compare", *TURKEYS, "--engine", "compiled", "--seed", seed, "--json", *more)

    assert (done.json["verdict"], done.code) == (verdict, code)
    for check in done.json["checks"]:
        assert {"name", "engine", "verdict", "estimate", "low", "high", "margin"} <= set(check)


@pytest.mark.slow
def test_compare_prints_the_same_with_one_worker_or_two(cli):
    one, two = (
        cli("compare", "george-reserve-deer", "--years", 4, "--json", "--workers", n)
        for n in (1, 2)
    )
    assert one.out == two.out


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_users_names_stay_text_everywhere(cli):
    name = "<script>x()</script> [bold] $\\oops{$ \x1b[31m"
    source = write_scenario(
        herd(name=name, description=name).changed({"stage.young.name": f"={name}"})
    )
    shown = cli("compare", source, "--replicates", 40, "--engine", "compiled", "--out", "r").out
    shown += cli("analyze", source).out
    page = Page("r/report.html")
    cli("simulate", source, "--out", "runs.csv")

    assert "script" not in page.tags
    assert name in page.text
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"] * 4
    assert "[bold]" in shown
    assert "\x1b" not in shown
    assert pd.read_csv("runs.csv").columns[4].startswith("'=")


@pytest.mark.slow
def test_deer_at_the_matrix_optimum_are_different_and_the_report_says_why(cli, seed):
    done = cli(
        "compare",
        "george-reserve-deer",
        "--set",
        "harvest.rate=0.37",
        "--seed",
        seed,
        "--json",
        "--out",
        "r",
    )
    checks = pd.DataFrame(done.json["checks"]).set_index("name")
    text = Page("r/report.html").text

    assert (done.json["verdict"], checks.loc["mean total, 30", "verdict"]) == (
        "different",
        "different",
    )
    assert set(checks[checks["kind"].str.startswith("one-step")]["verdict"]) == {"equivalent"}
    assert (
        text.index("This is no bug")
        < text.index("asks for the impossible")
        < text.index("Findings")
    )
    assert json.loads(Path("r/comparison.json").read_text()) == done.json


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_INS)
def test_each_built_in_is_equivalent_in_both_engines(cli, name, seed):
    done = cli("compare", name, "--seed", seed, "--json")

    assert (done.json["verdict"], done.code) == ("equivalent", 0)
    assert {check["engine"] for check in done.json["checks"]} == {"compiled", "mesa"}
    if name == "iowa-turkeys":
        assert (done.json["forecast"]["verdict"], done.json["forecast"]["holds_until"]) == (
            "equivalent",
            20,
        )
    if name == "isle-royale-wolves":
        assert done.json["forecast"]["verdict"] == "different"
        assert done.json["findings"][0]["name"] == "distance from the matched matrix"
        assert {"number of packs", "share dominant", "extinction"} <= {
            c["name"] for c in done.json["checks"]
        }


def test_observed_counts_are_laid_over_the_band(cli):
    write("counts.csv", "year,wolves\n1991,17\n1992,24\n1994,570\n1995,55\n2030,1\n")
    done = cli(
        "compare",
        "michigan-wolves",
        "--years",
        4,
        "--replicates",
        500,
        "--engine",
        "compiled",
        "--counts",
        "counts.csv",
        "--json",
    )

    assert done.json["findings"][-1]["value"] == pytest.approx(2 / 3)
    assert "Outside: 1994." in done.json["findings"][-1]["message"]
    assert "outside 1991 to 1995" in done.err


def test_a_script_that_hides_one_of_our_packages_is_named(tmp_path):
    (tmp_path / "compare.py").write_text("import wildpop")
    done = subprocess.run([sys.executable, tmp_path / "compare.py"], capture_output=True, text=True)
    assert "compare.py hides wildpop's package 'compare'; rename" in done.stderr
