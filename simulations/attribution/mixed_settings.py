"""The settings and the recruitment of a mix of two runs of `per-recruit` or `msy`, on tables or on structures."""

from collections.abc import Sequence
from dataclasses import replace

from simulations.analyses.msy.choices import CURVE_SETTINGS, Choices
from simulations.analyses.msy.equations import Recruitment, recruitment_of
from simulations.attribution.mixing import Run
from simulations.settings import Settings, unpack


class MixedSettings:
    """A side is 0 for the earlier run or 1 for the later. A mix has one for recruitment and one for the settings."""

    def __init__(self, runs: Sequence[Run], is_msy: bool) -> None:
        self._frozen, self._own = [frozen for frozen, _ in runs], [settings for _, settings in runs]
        # A typed curve is the run's recruitment. The choice of a model to fit is a setting.
        given = is_msy and any(unpack(Choices, each).curve_is_given for each in self._own)
        self._of_curve = CURVE_SETTINGS if given else ()

    def settings(self, recruitment_side: int, settings_side: int) -> Settings:
        return self._own[settings_side] | {name: self._own[recruitment_side][name] for name in self._of_curve}

    def recruitment(self, recruitment_side: int, settings_side: int) -> Recruitment:
        # An adopted Blim stands for a setting.
        frozen = replace(self._frozen[recruitment_side], adopted=self._frozen[settings_side].adopted)
        return recruitment_of(frozen, unpack(Choices, self.settings(recruitment_side, settings_side)))

    @property
    def settings_differ(self) -> bool:
        return self.settings(0, 0) != self.settings(0, 1) or self._frozen[0].adopted != self._frozen[1].adopted

    @property
    def typed_curves_differ(self) -> bool:
        return self.settings(0, 0) != self.settings(1, 0)

    @property
    def shared_percents(self) -> list[float]:
        """The levels of %SPR that both runs ask for."""
        return [percent for percent in self._own[0]["spr"] if percent in self._own[1]["spr"]]
