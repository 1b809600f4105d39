"""Trying readings of a file until one passes the checks, or the user has to choose."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rates.data.counts import Counts, Note
from rates.errors import RatesError, plural, typed
from rates_reader.answers import Doubt, Reading, Saved, merged
from rates_reader.arguments import Answers, FileLike
from rates_reader.checks import past
from rates_reader.checks.description import described
from rates_reader.checks.problem import Findings, Problem
from rates_reader.checks.steps import check
from rates_reader.files import label
from rates_reader.layouts.apply import Result, apply
from rates_reader.layouts.grid import TooLargeError
from rates_reader.layouts.part import naming
from rates_reader.options import NONE, READ_OPTIONS
from rates_reader.origin import with_origin
from rates_reader.overview import overview
from rates_reader.parts import FileSet

MOST_TRIED, MOST_SHOWN = 40, 4
MOST_CASES, MOST_DEATHS_A_CASE = 1e10, 2  # a reading that gives more is not offered
# With these options, a file is not meant to have the totals that its reading remembers.
_CHOOSING = {"where", "as_of", "sheet", "date_column", "period"}


@dataclass(frozen=True)
class Candidate:
    """The result under further options. If it ``fails`` a check, those options insist on it."""

    options: Answers
    result: Result
    notes: list[Note]
    fails: bool


@dataclass(frozen=True)
class Attempt:
    """Either one candidate and no question, or a question and the candidates that answer it."""

    candidates: list[Candidate]
    question: RatesError | None = None


@dataclass
class Search:
    """Each candidate is read just as it would be if the user gave its options, so they work.

    ``totals_suffice`` allows the dates to be given up if their grid would be too large.
    """

    source: FileSet
    stated: Answers
    totals_suffice: bool = False
    tried: int = field(default=0, init=False)

    def best(self) -> tuple[Result, Counts]:
        """The one reading that stands, with its counts and their notes."""
        found = self._explore({})
        if found.question:
            raise _refusal(found.question, found.candidates)
        (chosen,) = found.candidates
        for part in chosen.result.parts:
            part.reading.reasons |= dict.fromkeys(chosen.options, "as the checks show")
        if "save_reading" in self.stated:
            chosen.result.reading.past = past.past_of(self._whole(chosen))
        return chosen.result, described(chosen.result).changed(*dict.fromkeys(chosen.notes))

    def _whole(self, chosen: Candidate) -> Result:
        """A reading holds no date of `as_of`, so it remembers the file without it."""
        if "as_of" not in self.stated:
            return chosen.result
        options = merged(self.stated, chosen.options)
        return apply(self.source.parts({k: v for k, v in options.items() if k != "as_of"}))

    def _findings(self, result: Result, options: Answers) -> Findings:
        saved = self.source.saved
        if saved and saved.past:
            if _CHOOSING.isdisjoint(options):
                yield from past.check_past(
                    result, saved.past, lambda more: apply(self.source.parts(merged(options, more)))
                )
            yield from past.check_new_columns(result, saved.past)
        yield from check(result, is_saved=bool(saved))

    def _explore(self, chosen: Answers) -> Attempt:
        self.tried += 1
        options, notes, fails = merged(self.stated, chosen), [], False
        try:
            result = apply(self.source.parts(options))
            for finding in self._findings(result, options):
                if isinstance(finding, Problem):
                    if not self._is_settled(finding, options, result):
                        return self._mend(chosen, finding)
                    fails |= not self._is_settled(finding, self.stated, result)
                    if finding.topic != past.TOPIC:
                        result.reading.despite.append(finding.topic)
                notes.append(finding.obeyed() if isinstance(finding, Problem) else finding)
        except Doubt as doubt:
            if isinstance(doubt, TooLargeError) and self.totals_suffice:
                return self._explore(chosen | {"period": NONE})
            return self._ask(chosen, doubt, doubt.choices)
        return Attempt([Candidate(chosen, result, notes, fails)])

    def _is_settled(self, problem: Problem, options: Answers, result: Result) -> bool:
        """Under a saved reading, a check may fail only if it was overruled then, or is now."""
        if not (saved := self.source.saved):
            return problem.is_settled_by(options)
        if problem.is_unforeseen:
            return problem.is_settled_by(saved.under(options))
        if problem.topic in saved.despite or problem.is_settled_by(options):
            return True
        if not saved.past:  # it is older, and lists only the sure checks that were overruled
            return not problem.is_sure
        # For another file than its own, the reading is the best evidence of the kind of counts.
        is_of_kind = problem.topic.startswith("Kind of")
        return is_of_kind and past.revision(result, saved.past) is past.Revision.LARGE

    def _mend(self, chosen: Answers, problem: Problem) -> Attempt:
        """A guess that is surely wrong gives way to one that passes. A saved reading never does."""
        if problem.is_sure and not self.source.saved:
            found = self._try(chosen, problem.remedies[0])
            if any(not each.fails for each in found.candidates):
                mended = [replace(c, notes=[problem.mended(), *c.notes]) for c in found.candidates]
                return replace(found, candidates=mended)
        return self._ask(chosen, RatesError(problem.text), [*problem.remedies, problem.keep])

    def _ask(self, chosen: Answers, question: RatesError, choices: Sequence[Answers]) -> Attempt:
        """A question whose answers all give the same counts need not be asked."""
        outcomes = [each for choice in choices if (each := self._try(chosen, choice)).candidates]
        candidates = [candidate for each in outcomes for candidate in each.candidates]
        candidates.sort(key=lambda each: each.fails)
        is_moot = len(outcomes) > 1 and not any(each.question for each in outcomes)
        if is_moot and all(_same(each, candidates[0]) for each in candidates):
            return Attempt(candidates[:1])
        return Attempt(candidates, question)

    def _try(self, chosen: Answers, choice: Answers) -> Attempt:
        """Nothing comes of a choice that adds nothing, overrules an option, or meets an error."""
        before = merged(self.stated, chosen)
        new = {
            key: value
            for key, value in choice.items()
            if READ_OPTIONS[key].many or key not in before
        }
        is_useless = all(key in before and {*new[key]} <= {*before[key]} for key in new)
        overrules = any(before[key] != choice[key] for key in choice.keys() - new.keys())
        if is_useless or overrules or self.tried >= MOST_TRIED:
            return Attempt([])
        try:
            return self._explore(merged(chosen, new))
        except RatesError:
            return Attempt([])


def read_file(
    file: FileLike,
    options: Answers | None = None,
    saved: Saved | None = None,
    totals_suffice: bool = False,
) -> tuple[Counts, list[Reading]]:
    """A file's counts, and the reading of each file that went into them."""
    source = FileSet(file, saved)
    try:
        with naming(label(file)):
            result, counts = Search(source, options or {}, totals_suffice).best()
            counts = with_origin(counts, result)
    finally:
        source.memo.clear()
    return counts.changed(name=label(file)), [part.reading for part in result.parts]


def _same(one: Candidate, other: Candidate) -> bool:
    a, b = one.result.counts, other.result.counts
    if (a.locations, a.series.keys()) != (b.locations, b.series.keys()) or not a.dates.equals(
        b.dates
    ):
        return False
    return all(
        np.array_equal(a.series[role], b.series[role], equal_nan=True)
        and np.array_equal(a.totals[role], b.totals[role])
        for role in a.series
    )


def _is_absurd(candidate: Candidate) -> bool:
    """Whether one column would be both the cases and the deaths, or the totals are impossible."""
    reading, totals = candidate.result.reading, candidate.result.counts.totals
    is_table = len(candidate.result.parts) == 1 and not candidate.result.parts[0].has_patients
    cases, deaths = totals["cases"].sum(), totals["deaths"].sum()
    is_impossible = cases > MOST_CASES or (candidate.fails and deaths > MOST_DEATHS_A_CASE * cases)
    return is_impossible or (is_table and reading["cases_column"] == reading["deaths_column"])


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Those that pass come first, in the order of their likelihood."""
    distinct: list[Candidate] = []
    for each in candidates:
        if not _is_absurd(each) and not any(_same(each, other) for other in distinct):
            distinct.append(each)
    passing = [each for each in distinct if not each.fails]
    failing = [each for each in distinct if each.fails]
    # Of those that fail, the last insists on every first guess.
    return [*passing, *failing[-1:]] if passing else failing


def _refusal(question: RatesError, candidates: list[Candidate]) -> RatesError:
    """The question, and then each candidate's totals with the options that pick it."""
    found, lines = _distinct(candidates), [str(question)]
    for each in found[:MOST_SHOWN]:
        counts = each.result.counts
        cases, deaths = (counts.totals[role].sum() for role in ("cases", "deaths"))
        totals = f"{plural(cases, 'case')} and {plural(deaths, 'death')} ({counts.extent})"
        totals += ", failing a check" if each.fails else ""
        lines.append(f"  {totals}, with: {typed(**each.options)}")
    others = [each for each in found[MOST_SHOWN:] if not each.fails]
    if others:
        lines.append(f"The right one may be among {plural(len(others), 'further reading')}.")
    part = candidates[0].result.parts[0] if candidates else None
    is_open = others or all(each.fails for each in found)
    if part and is_open and not part.has_patients and "columns are" not in lines[0]:
        lines.append(f"The columns are:\n{overview(part.whole)}")
        if not found:
            lines.append(f"If each row is a patient, use {typed(layout='patients')}.")
    refusal = RatesError("\n".join(lines))
    refusal.file = question.file
    return refusal
