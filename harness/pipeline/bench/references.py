"""The benchmark's answers as the references of a run."""

from pathlib import Path

from exact import Budget, Mean
from harness.formatting import counted
from harness.request import DEFAULT_CERTIFY_SECONDS
from harness.running.job import OWN_SEARCH
from harness.running.references import Problem, Reference, ReferenceSource
from harness.suites.bench.published import Answer, origin_of, read_answers
from harness.suites.bench.selection import cases_of
from harness.suites.suite import Suite


def reference_of(answer: Answer) -> Reference:
    """A run computes nothing more for it, unless it is given a budget beyond the default and the answer's."""
    memory = max(answer.budget_memory, Budget.memory)
    return Reference(
        Mean(answer.mean, answer.cost),
        refused=Budget(max(answer.budget_seconds, Budget.seconds), memory),
        searches=frozenset([OWN_SEARCH]),
        bound=answer.bound,
        optimal=answer.optimal,
        bound_budget=Budget(max(answer.budget_seconds, DEFAULT_CERTIFY_SECONDS), memory),
    )


def published_references(folder: Path, suite: Suite) -> tuple[ReferenceSource, list[str]]:
    """The answers to those samples of a suite that have the benchmark's values, and a notice if some lack one."""
    answers = read_answers(folder, (group.name for group in suite.groups))
    genuine = [case for case in cases_of(suite.groups) if case.genuine]
    references = {
        Problem.of(case.sample): reference_of(answers[case.instance.key])
        for case in genuine
        if case.instance.key in answers
    }
    notices = []
    if lacking := len(genuine) - len(references):
        notices.append(
            f"The benchmark has no answer yet for {counted(lacking, 'sample')} of {len(genuine):,}, so the run "
            "computes those references as usual."
        )
    return ReferenceSource(origin_of(folder), references), notices
