"""What an outbreak needs beyond the papers: the current rate, line lists and tables by group.

This file imports no method, so that `rates --help` is quick.
"""

METHODS = (
    "realtime", "naive", "crude", "resolved", "delay-adjusted", "slope", "poisson-mixture",
    "distributed-lag", "two-stage", "kaplan-meier", "cure",
)  # fmt: skip
RECENT_DAYS = 28  # the current rate is that of the cases of these days
UNKNOWN = ("alive", "drop")  # what may be assumed of the patients who were lost to follow-up
OF_THE_MOMENT = ("realtime", "crude", "two-stage")  # the others give the rate so far
