"""Life tables and tables of vital rates, against the Euler-Lotka equation and written matrices."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from wildpop import InputError, analyze, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")


@pytest.mark.parametrize(
    "text",
    [
        "age,lx,mx\n0,1,0\n1,0.5,1\n2,0.2,3\n",
        "Deer\n\nAge (x);Survivors (nx);Fecundity (mx)\n0;200;0\n1;100;1\n2;40;3\n3;0;\n",
        "x,S(x),b(x)\n0,200,0\n1,100,1\n2,40,3\n",
        "age,px,mx\n0,0.5,0\n1,0.4,1\n2,,3\n",
    ],
)
def test_a_life_table_solves_euler_lotka(saved, text):
    found = analyze(saved(text))
    assert 0.5 / found.growth_rate + 0.6 / found.growth_rate**2 == approx(1)
    assert approx(1.1) == found.R0


def test_an_open_ended_age_in_a_data_frame():
    table = pd.DataFrame({"age": ["0", "1+"], "lx": [1, 0.5], "px": [0.5, 0.8], "mx": [0, 0.6]})
    assert analyze(table).growth_rate == approx(0.8 + 0.5 * 0.6)


def test_growth_is_the_share_of_survivors_that_move_on(saved):
    path = saved("stage,survival,growth,fecundity,n0\nyoung,0.6,0.25,0,30\nadult,0.9,,2,10\n")
    scenario = load_scenario(path, changes={"census": "pre-breeding"})
    assert analyze(scenario).matrix == approx(np.array([[0.45, 2], [0.15, 0.9]]))
    assert [stage.count for stage in scenario.stage] == [30, 10]


@pytest.mark.parametrize(
    ("text", "census", "message"),
    [
        ("age,lx,mx\n0,1,0\n5,0.5,1\n", None, "row 3, column 'age': is '5' where 1"),
        ("age,lx,mx\n1,1,0\n2,0.5,1\n", None, "row 2, column 'age': is '1' where 0"),
        ("age,lx,mx\n0,0.5,0\n1,0.8,1\n", None, "row 3, column 'lx'.*never rise"),
        ("age,lx,mx\n0,1,0.2\n1,0.5,1\n", None, "row 2, column 'mx'.*newborn"),
        ("age,lx,mx\n0,1,0\n1,0.5,\n", None, "row 3, column 'mx': is empty"),
        ("age,lx,mx\n0,1,0\n1+,0.5,1\n", None, "open-ended age needs its yearly survival"),
        ("age,lx,mx\n0,1,0\n1,0.5,1\n", "pre-breeding", "counts from birth"),
        ("age,Sx,mx\n0,1,0\n1,0.5,1\n2,0.2,1\n", None, "name it 'lx' if it is that, or 'px'"),
        ("stage,survival,fecundity\na,60,0\nb,50,1\n", "pre-breeding", "a share from 0 to 1"),
        ("stage,survival,duration,fecundity\na,0.6,4,0\n", "pre-breeding", "'duration' is not"),
        ("stage,survival,growth,fecundity\na,0.6,1,1\n", "pre-breeding", "no class follows"),
    ],
)
def test_refusals(saved, text, census, message):
    with pytest.raises(InputError, match=message):
        load_scenario(saved(text), changes=census and {"census": census})
