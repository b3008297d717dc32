import pytest

from assessments.presentation.labels import point_label, with_labels, with_marked_labels
from assessments.presentation.settings_text import setting_text
from simulations.analyses import get_analysis
from simulations.settings import Setting


def label_of(analysis, name):
    return next(each.label for each in get_analysis(analysis).settings if each.name == name)


@pytest.mark.parametrize("written", ["`intermediate_catch`", "intermediate_catch"])
def test_a_setting_is_shown_by_its_label_in_new_and_in_stored_messages(written):
    label = label_of("forecast", "intermediate_catch")
    assert with_labels(f"Give {written}.", "forecast") == f"Give “{label}”."


def test_a_name_that_analyses_share_gets_the_label_of_the_one_that_wrote_it():
    assert with_labels("`model`", "msy") == f"“{label_of('msy', 'model')}”"
    assert with_labels("`model`", "surplus-production") == f"“{label_of('surplus-production', 'model')}”"
    assert with_labels("`model`") == "model"


def test_values_points_and_analyses_get_labels_too():
    assert with_labels("`keep_above_blim=false`", "forecast") == f"“{label_of('forecast', 'keep_above_blim')}: no”"
    assert with_labels("keep_above_blim=no", "forecast") == with_labels("`keep_above_blim=false`", "forecast")
    assert with_labels("MSYBtrigger and Catch_advice.") == "MSY Btrigger and Advised catch."
    assert with_labels("Run `msy`.") == f"Run “{get_analysis('msy').title}”."
    assert point_label("F_of_my_own") == "F_of_my_own"


@pytest.mark.parametrize("text", ["The fleet “first_age”.", "See first_age.csv", "a model with some_word", "a/f_max"])
def test_users_text_and_ordinary_words_stay(text):
    assert with_labels(text, "variability") == text


def test_a_message_about_a_file_keeps_the_names_of_its_sheets():
    assert with_marked_labels("Sheet stock_n has no `catch_wt`.") == "Sheet stock_n has no catch weight."


def test_a_choice_is_shown_by_its_label():
    setting = Setting("mean", "choice", "a-b", "Mean", "", choices=("a-b", "c-d"), choice_labels={"a-b": "First"})
    assert [setting_text(setting, choice) for choice in setting.choices] == ["First", "c d"]


def test_a_point_of_one_year_is_labelled_with_it():
    forecast = get_analysis("forecast")
    assert forecast.definition("Catch_advice").label_in(2027) == "Advised catch for 2027"
    assert forecast.definition("SSB_advice_year").label_in(2027) == "SSB in 2027"
