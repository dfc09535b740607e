"""The pytest plugin. pytest loads it wherever Strikeline is installed, so it imports the rest late."""

from __future__ import annotations

import os
import sys
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from strikeline.testing.market import Market


_REMOTE = {
    "url": "use this running `strikeline sandbox` for the `market` fixture, and reset it for each test",
    "token": "that sandbox's token",
    "fix": "where that sandbox's FIX port is reached, as HOST:PORT, if a container has mapped it",
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("strikeline")
    for name, words in _REMOTE.items():
        variable = f"STRIKELINE_SANDBOX_{name.upper()}"
        group.addoption(
            f"--strikeline-{name}", default=os.environ.get(variable), help=f"{words} (${variable})"
        )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "strikeline(settings=None, *, venues=1, clock='manual'): how the `market` fixture starts"
    )


@pytest.fixture
def market(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Iterator[Market]:
    """A Strikeline exchange and away venue of this test's own. Adjust it with `@pytest.mark.strikeline`."""
    from strikeline.testing.market import Market
    from strikeline.testing.settings import merge

    settings: dict[str, Any] = {}
    options: dict[str, Any] = {}
    for marker in reversed(list(request.node.iter_markers("strikeline"))):  # the module's, then the test's
        options |= marker.kwargs
        for changes in (*marker.args, options.pop("settings", None)):
            settings = merge(settings, changes)
    if request.config.getoption("strikeline_url"):
        if getattr(request.config, "workerinput", {}).get("workercount", 1) > 1:
            pytest.fail("One sandbox serves one test at a time: drop -n, or --strikeline-url", pytrace=False)
        options = {name: request.config.getoption(f"strikeline_{name}") for name in _REMOTE} | options
    elif "url" not in options:
        options.setdefault("folder", tmp_path_factory.mktemp("market"))
    with Market(settings, **options) as running:
        yield running


# The older form of wrapper, since the newer one would stop an old pytest from starting at all.
@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    module = sys.modules.get("strikeline.testing.market")
    if report.failed and module is not None:
        for name, value in (getattr(item, "funcargs", None) or {}).items():
            if isinstance(value, module.Market):
                report.sections.append((f"Strikeline logs of `{name}`", value.logs()))
