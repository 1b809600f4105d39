"""What became of a patient."""

from enum import IntEnum


class Outcome(IntEnum):
    """Where two columns disagree, the larger holds."""

    NONE = 0  # still ill, as far as is known
    LOST = 1  # to follow-up, so that no outcome will be recorded
    RECOVERED = 2
    DIED = 3


ENDS = {"deaths": Outcome.DIED, "recoveries": Outcome.RECOVERED}
