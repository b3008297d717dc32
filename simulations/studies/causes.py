"""The causes of a change that are common in stock assessment. An analysis may declare more."""

from simulations.mixes import LABEL_JOINER, Cause

NATURAL_MORTALITY = Cause("Natural mortality", "natural mortality")
GROWTH = Cause("Growth", "growth")
WEIGHTS = Cause("Weights", "weights")
MATURITY = Cause("Maturity", "maturity")
SELECTIVITY = Cause("Selectivity", "selectivity")
RECRUITMENT = Cause("Recruitment", "recruitment")
SETTINGS = Cause("Settings", "settings")
FLEET_SHARES = Cause("Fleets’ shares", "fleets’ shares")
SEXES_AND_SEASONS = Cause("Sexes and seasons", "sexes and seasons")

STOCK_SIZE = Cause("Stock size", "stock size")
ASSUMED_RECRUITS = Cause("Recruitment assumed", "recruitment assumed")
ADVICE_RULE = Cause("Advice rule and last TAC", "advice rule and last TAC")

PRICES = Cause("Prices", "prices", always_listed=False)
PRESENT_F = Cause("Present F", "present F", always_listed=False)
PRESENT_SSB = Cause("Present SSB", "present SSB", always_listed=False)
AGE_RANGE = Cause("Age range", "age range", always_listed=False)
FBAR_AGES = Cause("Fbar ages", "Fbar ages", always_listed=False)
MOVEMENT = Cause("Movement", "movement", always_listed=False)
MORPH_SHARES = Cause("Shares of the recruits", "shares of the recruits", always_listed=False)
BIOMASS_LIMITS = Cause("Blim and Bpa", "Blim and Bpa", always_listed=False)
TRIGGER = Cause("Trigger", "trigger", always_listed=False)
RANDOM_NUMBERS = Cause("Random numbers", "random numbers", always_listed=False)
OTHER_INPUTS = Cause("Other inputs", "other inputs", always_listed=False)

_BY_LABEL = {cause.label: cause for cause in list(globals().values()) if isinstance(cause, Cause)}


def cause_of_stored_label(label: str) -> Cause:
    """The cause that a study of release 0.2.0 stored by its label alone. An unknown label is its own phrase."""
    return Cause.joining([_BY_LABEL.get(part, Cause(part, part)) for part in label.split(LABEL_JOINER)])
