"""With JANGSEO_TEST_NO_SKIPS set, as in CI, a test or module that skips in any way fails."""

import os

import pytest


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


def _refuse_skip(report):
    if report.skipped and os.environ.get("JANGSEO_TEST_NO_SKIPS"):
        reason = vars(report).pop("wasxfail", None)
        if reason is None:
            _path, _line, reason = report.longrepr
        report.outcome, report.longrepr = "failed", f"This run allows no skip. {reason}"
    return report
