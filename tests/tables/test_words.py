"""Worded answers take the order of their meaning, or the user's, and never the alphabet's."""

import numpy as np
import pandas as pd
import pytest

from npnray import InputError, as_table

SCALES = [
    "Strongly disagree|Disagree|Neither agree nor disagree|Agree|Strongly agree",
    "Disagree strongly|Disagree a little|Neutral|Agree a little|Agree strongly",
    "Completely disagree|Somewhat disagree|Undecided|Somewhat agree|Completely agree",
    "Very dissatisfied|Dissatisfied|Neutral|Satisfied|Very satisfied",
    "Very Inaccurate|Moderately Inaccurate|Neither Accurate Nor Inaccurate|Moderately Accurate|"
    "Very Accurate",
    "Extremely unlikely|Unlikely|Neutral|Likely|Extremely likely",
    "Never|Rarely|Sometimes|Often|Always",
    "Never|Almost never|Sometimes|Fairly often|Very often",
    "None of the time|A little of the time|Some of the time|Most of the time|All of the time",
    "Never|Less than monthly|Monthly|Weekly|Daily or almost daily",
    "Not at all|A little bit|Moderately|Quite a bit|Extremely",
    "None|Mild|Moderate|Severe|Very severe",
    "Not at all important|Slightly important|Moderately important|Very important|"
    "Extremely important",
    "Poor|Fair|Good|Very good|Excellent",
    "Very poor|Poor|Average|Good|Very good",
    "Very low|Low|Medium|High|Very high",
    "Much worse|Somewhat worse|About the same|Somewhat better|Much better",
    "Never|Rarely (once a month)|Sometimes (weekly)|Often (most days)|Always",
    "StronglyDisagree|Disagree|Neutral|Agree|Strongly-agree",
    "Not difficult at all|Slightly difficult|Somewhat difficult|Very difficult|Extremely difficult",
    "Not at all|To a small extent|To some extent|To a great extent|To a very great extent",
    "nie|selten|manchmal|oft|immer",
    "1 - never|2|3|4|5 - always",
    "1 (never)|2 (hardly)|3 (at times)|4 (a lot)|5 (always)",
    "Never (1)|Hardly (2)|At times (3)|A lot (4)|Always (5)",
    "1=red|2=green|3=blue|4=black|5=white",
    "1. Never|2. Rarely|3. Sometimes|4. Often|5. Always",
    "1 Strongly disagree|2|3|4|5 Strongly agree",
    "Strongly disagree 1|2|3|4|Strongly agree 5",
    "Under 18|18-24|25-44|45-64|65+",
]
METALS = ["tin", "copper", "bronze", "silver", "gold"]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(("case", "mark"), [(str, ","), (str.upper, "\t"), (str.lower, ";")])
def test_a_scale_is_its_ranks(read, answers, worded, scale, case, mark):
    frame = worded(case(scale).split("|"))
    table = read(frame.to_csv(index=False, sep=mark))
    assert table.names == tuple(answers)
    assert np.array_equal(table.values, answers)
    assert not table.warnings


def test_an_answer_has_one_number_in_every_column(read, answers, worded):
    answers["q1"] = answers["q1"].clip(3, 4)
    answers["q2"] = answers["q2"].replace(2, 1)
    assert np.array_equal(read(worded(SCALES[0].split("|"))).values, answers)


@pytest.mark.parametrize("word", ["Don't know", "DON’T KNOW", "Prefer not to say", "9 - refused"])
@pytest.mark.parametrize("scale", [SCALES[6], "1 - never|2|3|4|5 - always", "1|2|3|4|5"])
def test_declining_to_answer_is_missing(read, answers, worded, scale, word):
    frame = worded(scale.split("|"))
    frame.iloc[::7, 1:], answers.iloc[::7, 1:] = word, np.nan
    table = read(frame)
    assert np.array_equal(table.values, answers, equal_nan=True)
    assert any(repr(word) in note for note in table.notes)


@pytest.mark.parametrize(
    "pair", ["no|yes", "N|Y", "F|M", "absent|present", "control|case", "low|high", "left|right"]
)
def test_two_words_are_a_binary_variable(read, answers, pair):
    zero, one = pair.split("|")
    ones = answers["q1"] > 3
    table = read(answers.assign(q1=np.where(ones, one, zero)))
    assert np.array_equal(table.values[:, 0], ones)
    assert table.levels[0] == {zero: 0, one: 1}


def test_two_words_in_mixed_case(read, answers):
    table = read(answers.assign(q1=["Yes", "no", "YES ", "No"] * 30))
    assert table.values[:, 0].tolist() == [1, 0] * 60


def test_unknown_words_get_no_order(read, refusal, answers, worded):
    assert "--levels" in refusal(worded(METALS).assign(age=np.arange(120) % 50, x=answers["q1"]))
    table = read(answers.assign(q1=worded(METALS)["q1"]))
    assert table.names == tuple(answers)[1:]
    assert "'q1': text in no known order (--levels" in table.notes[1]


@pytest.mark.parametrize(
    "levels",
    [
        ",".join(METALS),
        METALS,
        "q1:q6=" + ",".join(METALS).upper(),
        {"q*": METALS},
        {("q1", "q2"): METALS, "q3:q6": METALS},
    ],
)
def test_the_users_order(read, answers, worded, levels):
    assert np.array_equal(read(worded(METALS), levels=levels).values, answers)
    assert np.array_equal(as_table(worded(METALS), levels=levels).values, answers)


def test_the_users_order_wins(read, answers, worded):
    words = SCALES[6].split("|")
    table = read(worded(words), levels={"q1": words[::-1]})
    assert np.array_equal(table.values, answers.assign(q1=6 - answers["q1"]))


def test_an_order_that_lacks_an_answer(refusal, worded):
    assert "also has 'gold'" in refusal(worded(METALS), levels={"q1": METALS[:4]})
    assert "no column has only" in refusal(worded(METALS), levels=METALS[:4])


def test_a_frame_is_refused_in_pythons_terms(worded):
    with pytest.raises(InputError, match=r"levels=.*as_table") as caught:
        as_table(worded(METALS))
    assert "--" not in str(caught.value)


@pytest.mark.parametrize("low", ["<0.5", "< 0.5", "<LOD", "≤0.5", "BDL", "not detected"])
@pytest.mark.parametrize("high", [">2", "> ULOQ"])
def test_detection_limits_are_the_end_levels(read, low, high):
    x = np.exp(np.random.default_rng(0).normal(size=(60, 4))).round(3)
    x[0] = 0.1
    written = np.where(x < 0.5, low, np.where(x > 2, high, x.astype(str)))
    table = read(pd.DataFrame(written, columns=list("abcd")))
    assert table.names == tuple("abcd")
    meant = np.where(x < 0.5, 0, np.where(x > 2, 9, x))
    assert np.array_equal(pd.DataFrame(table.values).rank(), pd.DataFrame(meant).rank())
    assert not table.warnings


def test_a_detection_limit_with_a_decimal_comma(read, clean):
    frame = clean.abs().astype(str).replace(r"\.", ",", regex=True)
    frame.iloc[[2, 5], 2] = "<0,01"
    assert read(frame.to_csv(sep=";", index=False)).values[[2, 5], 2].tolist() == [0.005] * 2


def test_none_is_an_option_that_is_not_given(answers, worded):
    frame = worded(["None", "Mild", "Moderate", "Severe", "Extreme"])
    table = as_table(frame, missing=None, levels=None, below=None, columns=None, drop=None)
    assert np.array_equal(table.values, answers)
    assert table.read_with == {}


def test_a_code_for_missing_may_come_back_as_a_word(answers, worded):
    words = worded(["Never", "Rarely", "Sometimes", "Often", "Don't know"])
    answered = (answers < 5).any(axis=1)
    frame = as_table(words, missing="Don't know").to_pandas()
    frame["q1"] = words["q1"][answered].to_numpy()
    table = as_table(frame)
    assert np.array_equal(table.values, answers.mask(answers == 5)[answered], equal_nan=True)
    assert table.levels[0]["Don't know"] is None
