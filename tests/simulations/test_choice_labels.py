"""Pages show a label for each choice of a setting, and never its name for programs."""

import pytest

from simulations.analyses import NAMES, get_analysis


@pytest.mark.parametrize("analysis", NAMES)
def test_every_choice_has_a_label_of_its_own(analysis):
    for setting in get_analysis(analysis).settings:
        labels = {setting.choice_labels.get(choice) for choice in setting.choices}
        assert None not in labels and len(labels) == len(setting.choices), setting.name
