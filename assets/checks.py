"""The checks on results. Each is a step, so its verdict is kept until its tables change."""

from schemas.suites import SUITES
from schemas.suites.base import Suite
from warehouse.audit.checks import check_table, verdicts_table
from warehouse.core.steps import Step
from warehouse.core.subject import Subject

CHECKS = Subject("checks", "Checking the results")


def _check(suite: Suite) -> Step:
    name = verdicts_table(suite.table)
    inputs = (suite.table, *suite.others)
    return Step(name, CHECKS, (name,), inputs, lambda run, _: check_table(run, suite.table))


checks = [_check(suite) for suite in SUITES.values()]
