"""A wheel, installed beside a project that has our packages' names. STRIKELINE_TEST_WHEEL may name it."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from strikeline.testing.process import PATIENCE_S

ROOT = Path(__file__).parents[2]
NAMES = ("engine", "gateway", "router", "simulator")
SHOW_OWNERS = f"for name in {NAMES}: print(__import__(name + '.mine').mine.OWNER)"

# As setuptools installs a project for editing. Its name sorts after ours, so its finder comes after ours too.
EDITABLE_FINDER = """
import sys
from importlib.machinery import PathFinder


class Finder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        return PathFinder.find_spec(name, [{project!r}]) if name in {names} else None


sys.meta_path.append(Finder)
"""

KIT_TEST = """
import urllib.request

import engine.mine
import simulator.mine

CALL = "XYZ300118C00045000"


def test_a_routed_order(market):
    market.venue("AWAY1").quote(CALL, offer="1.00", offer_size=10)
    buyer = market.client("FIRMA")
    assert buyer.fill(buyer.buy(10, CALL, "1.05")).has({32: 10, 31: "1.00"})
    assert len(market.api("GET", "/api/trades")["items"]) == 1  # from the archivist, which is a process too
    assert engine.mine.OWNER == simulator.mine.OWNER == "the user"
    description = urllib.request.urlopen(market.url + "/openapi.json").read()
    assert b"TimeInForce" in description and b"filler" not in description
"""


def build_wheel(folder):
    source = folder / "source"
    for name in ("config", "fixwire", "modules", "strikeline", *NAMES):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("LICENSE", "README.md", "pyproject.toml", "setup.py"):
        shutil.copy(ROOT / name, source)
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, source]
    subprocess.run(command, env=os.environ | {"STRIKELINE_INTERPRETED": "1"}, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


class Installation:
    """An environment with the wheel in it. It borrows the dependencies of the one that runs the tests."""

    def __init__(self, folder, wheel):
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        self.python = folder / "bin" / "python"
        self.site = next(folder.glob("lib/*/site-packages"))
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(self.site)
        (self.site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def run(self, folder, *arguments, **variables):
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PYT")}
        done = subprocess.run(
            [self.python, *arguments],
            cwd=folder,
            env=environment | variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    wheel = os.environ.get("STRIKELINE_TEST_WHEEL") or build_wheel(tmp_path_factory.mktemp("wheel"))
    return Installation(tmp_path_factory.mktemp("environment"), wheel)


def write_packages(folder, with_init=True):
    for name in NAMES:
        (folder / name).mkdir(parents=True)
        (folder / name / "mine.py").write_text('OWNER = "the user"\n')
        if with_init:
            (folder / name / "__init__.py").touch()


@pytest.fixture(params=["package", "no __init__", "installed", "editable by path", "editable by finder"])
def project(request, installed, tmp_path):
    """The folder in which the user works."""
    before, site, source = set(installed.site.iterdir()), installed.site, tmp_path / "src"
    if request.param in ("package", "no __init__"):
        write_packages(tmp_path, with_init=request.param == "package")
    elif request.param == "installed":
        write_packages(site)
    elif request.param == "editable by path":
        write_packages(source)
        (site / "users.pth").write_text(str(source))
    else:
        write_packages(source)
        (site / "users_finder.py").write_text(EDITABLE_FINDER.format(project=str(source), names=NAMES))
        (site / "users.pth").write_text("import users_finder")
    yield tmp_path
    for path in set(site.iterdir()) - before:
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def test_the_wheel_takes_no_common_name(installed):
    assert not [path for name in NAMES for path in installed.site.glob(f"{name}*")]


def test_theirs_win_in_their_process_and_ours_in_ours(installed, project):
    assert installed.run(project, "-c", "import strikeline, fixwire\n" + SHOW_OWNERS) == "the user\n" * 4
    assert "XYZ" in installed.run(project, "-m", "strikeline", "check-config", PYTHONPATH=".")


def test_ours_are_found_where_the_user_has_none(installed, tmp_path):
    script = (
        "import engine.market, gateway.gateway, router.router, simulator.chains\n"
        "print(*engine.__path__, engine.market.Market.__module__)"
    )
    assert installed.run(tmp_path, "-c", script).split() == [
        str(installed.site / "strikeline" / "_packages" / "engine"),
        "engine.market",
    ]


def test_a_folder_of_pip_install_target_works_once_strikeline_is_imported(installed, tmp_path):
    script = "import strikeline, engine.prices; print(engine.prices.format_price(10500))"
    path = os.pathsep.join([str(installed.site), sysconfig.get_path("purelib")])
    assert installed.run(tmp_path, "-S", "-c", script, PYTHONPATH=path) == "1.05\n"


@pytest.mark.parametrize("project", ["installed"], indirect=True)
def test_the_kit_works_in_such_a_project(installed, project):
    (project / "pytest.ini").write_text(
        "[pytest]\nfilterwarnings = error::pytest.PytestAssertRewriteWarning\n"
    )
    (project / "test_mine.py").write_text(KIT_TEST)
    assert "1 passed in" in installed.run(project, "-m", "pytest", "-q", "--basetemp=temp", PYTHONPATH=".")
