import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.helpers import ROOT, run

DATA = Path(os.environ.get("PENTACAP_TEST_DATA", ROOT.parent / "shared/data")).absolute()

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_configure():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which have a core each


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")


def need(found, reason):
    """CI has everything, so there a missing thing is a failure."""
    if not found:
        (pytest.fail if os.environ.get("PENTACAP_NO_SKIPS") else pytest.skip)(reason)
    return found


@contextmanager
def cores(config, alone):
    """Hold the processor, alone or shared with the other workers."""
    if not hasattr(config, "workerinput") or sys.platform == "win32":
        yield
        return
    import fcntl

    with (Path(config.option.basetemp).parent / "cores.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Tests run two at a time, but wait while a file whose cameras keep real time runs."""
    with nullcontext() if item.get_closest_marker("real_time") else cores(item.config, alone=False):
        return (yield)


@pytest.fixture(scope="module", autouse=True)
def real_time(request):
    with cores(request.config, alone=True) if request.node.get_closest_marker("real_time") else nullcontext():
        yield


@pytest.fixture(scope="session")
def data():
    need(DATA.is_dir(), f"no real files in {DATA}; set PENTACAP_TEST_DATA")
    return DATA


@pytest.fixture(scope="session")
def tool():
    """A file among the other programs that .ci/run installs."""

    def find(name):
        path = Path(os.environ.get("PENTACAP_TEST_TOOLS", ROOT / ".ci/tools")) / name
        need(path.exists(), f"{path} is not installed; .ci/run shows how")
        return path

    return find


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    found = [path for name in ("chromium", "chromium-browser", "google-chrome") if (path := shutil.which(name))]
    need(found, "Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found[0], args=["--no-sandbox", "--enable-unsafe-swiftshader"])


@pytest.fixture(autouse=True)
def own_state(tmp_path_factory, monkeypatch):
    """The studio's autosaves stay out of the user's own."""
    folder = tmp_path_factory.mktemp("state")
    monkeypatch.setattr("platformdirs.user_state_path", lambda name: folder)
    return folder


@pytest.fixture
def visit(browser):
    """Opens a file in a page that must log no error and ask for nothing from the network."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(45_000)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    page.on("request", lambda asked: asked.url.startswith(("file:", "data:", "blob:")) or faults.append(asked.url))

    def open_file(path, fragment="", **size):
        if size:
            page.set_viewport_size(size)
        page.goto(path.as_uri() + fragment)
        return page

    yield open_file
    page.close()
    assert faults == []


@pytest.fixture(scope="session")
def errors_in(tool):
    """What the Khronos validator finds."""
    command = ["node", ROOT / "tests/support/scripts/validate.cjs", tool("node_modules/gltf-validator")]
    return lambda path: json.loads(subprocess.run([*command, path], capture_output=True, check=True).stdout)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's results, which no test may change. A worker takes another's if they are finished."""
    finished = sorted(tmp_path_factory.getbasetemp().parent.glob("popen-gw*/demo0.finished"))
    if finished:
        return finished[0].with_suffix("")
    folder = tmp_path_factory.mktemp("demo")
    run("demo", "-o", folder)
    folder.with_suffix(".finished").touch()
    return folder
