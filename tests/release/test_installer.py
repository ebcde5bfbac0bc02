"""What make does before a target: tests/release/test_install.py has the package itself."""

import os
import re
import shutil
import subprocess
import sys
import threading
import tomllib
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support.tooling import install

from tests.notebooks.clone import MAKE, ROOT, edit


def pretend(monkeypatch, system="Linux", machine="x86_64", version=(3, 12), release="2.28"):
    monkeypatch.setattr(install.platform, "system", lambda: system)
    monkeypatch.setattr(install.platform, "machine", lambda: machine)
    monkeypatch.setattr(install.platform, "libc_ver", lambda: ("", release))
    monkeypatch.setattr(install.platform, "mac_ver", lambda: (release,))
    monkeypatch.setattr(
        install, "sys", type("sys", (), {"version_info": version, "exit": sys.exit})
    )


@pytest.mark.parametrize(
    ("platform", "words"),
    [
        ({"system": "Darwin", "release": "15.1"}, "Darwin on x86_64.*Apple silicon"),
        ({"system": "Windows", "machine": "AMD64"}, "WSL"),
        ({"release": ""}, "glibc"),
        ({"release": "2.17"}, "glibc 2.28"),
        ({"system": "Darwin", "machine": "arm64", "release": "11.7"}, "macOS 12"),
        ({"version": (3, 15)}, r"3.11 to 3.14.*3.15.*make lab PYTHON=python3.1[1-4]"),
        ({"version": (3, 9)}, r"3.11 to 3.14.*3.9"),
    ],
    ids=str,
)
def test_a_platform_that_cannot_work_is_told_before_anything_runs(platform, words, monkeypatch):
    pretend(monkeypatch, **platform)
    monkeypatch.setattr(install, "subprocess", None)
    with pytest.raises(SystemExit, match=words):
        install.main("notebooks")


def test_the_platforms_that_we_claim_are_let_through(monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for line in project["classifiers"]:
        version = tuple(map(int, line.split()[-1].split(".")))
        for system, machine in ("Darwin", "arm64"), ("Linux", "aarch64"), ("Linux", "x86_64"):
            pretend(monkeypatch, system, machine, version, "2.28" if system == "Linux" else "12.0")
            assert not install.obstacle()


@pytest.mark.parametrize(
    ("target", "extra"),
    [
        *((name, "notebooks") for name in ("lab", "verify", "reproduce", "reproduce-full")),
        *((name, "dev") for name in ("install", "test", "site", "reproduce-full SCHEDULER=x")),
    ],
)
def test_a_readers_target_installs_only_a_readers_packages(target, extra):
    planned = subprocess.check_output([*MAKE, "-n", *target.split()], cwd=ROOT, text=True)
    assert re.findall(r"install\.py (\w+)", planned) == [extra]


@pytest.mark.long
def test_the_notebooks_start_without_a_developers_packages_or_cvxpy_or_sympy():
    code = "import sys, support.lab, support.tooling.run_all; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], cwd=ROOT / "notebooks", text=True
    )
    assert not {"cvxpy", "sympy", "pytest", "sklearn", "distributed"} & set(loaded.split())


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The installer makes a real environment here, and only notes what it would add."""
    venv, installed = tmp_path / ".venv", []
    for name in "pyproject.toml", "requirements.lock":
        shutil.copy(ROOT / name, tmp_path)
    places = {"ROOT": tmp_path, "VENV": venv, "PYTHON": venv / "bin" / "python"}
    places |= {"DONE": venv / "installed", "LOCK": tmp_path / "requirements.lock"}
    places |= {"PIP": venv / "bin" / "pip", "LAB_CONFIG": venv / "etc" / "page_config.json"}
    for name, value in (places | {"install": installed.append}).items():
        monkeypatch.setattr(install, name, value)
    return installed


@pytest.mark.long
def test_it_installs_once_and_starts_afresh_for_another_python(project, capsys):
    for extra in "notebooks", "notebooks", "dev", "notebooks", "dev":
        install.main(extra)
    assert project == ["notebooks", "dev"]
    install.LOCK.write_text("numpy==9")
    (pepit := next(install.VENV.glob("lib/*/site-packages")) / "PEPit").mkdir()
    (pepit / "pep.py").write_text(r'"An escape that Python warns of: \s"')
    install.main("dev")
    assert len(project) == 3 and "Replacing" not in capsys.readouterr().out
    subprocess.run([install.PYTHON, "-Werror", "-c", "import PEPit.pep"], check=True)

    install.PYTHON.unlink()
    install.PYTHON.write_text("#!/bin/sh\necho 3.12.0 of another build")
    install.PYTHON.chmod(0o755)
    install.main("dev")
    assert len(project) == 4 and "Replacing .venv" in capsys.readouterr().out
    assert install.is_usable()
    edit(install.PIP, str(install.VENV), "/where/the/clone/was")
    assert not install.is_usable()


@pytest.mark.parametrize("given_in", ["pip.conf", "PIP_INDEX_URL"])
def test_uv_installs_from_pips_mirror(given_in, tmp_path, monkeypatch):
    (shelf := tmp_path / "simple" / "trial").mkdir(parents=True)
    with zipfile.ZipFile(shelf / "trial-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("trial.py", "")
        wheel.writestr(
            "trial-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: trial\nVersion: 1"
        )
        wheel.writestr("trial-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("trial-1.dist-info/RECORD", "")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as mirror:
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{mirror.server_port}"
        for name in [name for name in os.environ if name.startswith(("PIP_", "UV_"))]:
            monkeypatch.delenv(name)
        in_file = "simple" if given_in == "pip.conf" else "overruled"
        lines = f"index-url = {address}/{in_file}", "extra-index-url =", "find-links ="
        (tmp_path / "pip.conf").write_text("\n".join(["[global]", *lines]))
        monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
        if given_in == "PIP_INDEX_URL":
            monkeypatch.setenv("PIP_INDEX_URL", f"{address}/simple")
        monkeypatch.setattr(install, "PYTHON", sys.executable)
        env = install.uv_environment(install.settings_of_pip())
        assert env["UV_DEFAULT_INDEX"] == f"{address}/simple"  # Before uv may ask any other host.
        uv = [
            sys.executable,
            "-m",
            "uv",
            "pip",
            "install",
            "--no-cache",
            "--python",
            sys.executable,
        ]
        subprocess.run([*uv, "--target", tmp_path / "site", "trial"], env=env, check=True)
        mirror.shutdown()
    assert (tmp_path / "site" / "trial.py").exists()


@pytest.mark.parametrize("settings", [{}, {"no-index": "true"}])
def test_pip_takes_over_where_uv_cannot_or_must_not_go(settings, monkeypatch):
    tools = []

    def call(command, **_):
        tools.append((command[2], ".[dev]" in command))
        return int(command[2] == "uv")

    monkeypatch.setattr(install, "settings_of_pip", lambda: settings)
    monkeypatch.setattr(install.subprocess, "call", call)
    install.install("dev")
    assert tools == [("pip", False), ("uv", True)] * (not settings) + [("pip", True)]
