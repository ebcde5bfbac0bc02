"""Build .venv with one of the package's extras, at the versions of the lock file.

make runs this before each target, on whatever Python it finds. So it needs the standard library alone, and an old
Python must get as far as `obstacle`.
"""

import ast
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
VENV = (ROOT / ".venv").resolve()
PYTHON, PIP = VENV / "bin" / "python", VENV / "bin" / "pip"
DONE, LOCK = VENV / "installed", ROOT / "requirements.lock"
LAB_CONFIG = VENV / "etc" / "jupyter" / "labconfig" / "page_config.json"
# Where every package of the lock has a wheel.
OLDEST, NEWEST = (3, 11), (3, 14)
MACHINES = {("Linux", "x86_64"), ("Linux", "aarch64"), ("Darwin", "arm64")}
OLDEST_SYSTEM = {"Linux": (2, 28), "Darwin": (12,)}  # The versions of glibc and of macOS.
# uv reads none of pip's settings, and has variables of its own for them.
UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "HTTPS_PROXY",
}


def obstacle() -> str:
    """Why this Python cannot run the notebooks, if it cannot."""
    system, machine, version = platform.system(), platform.machine(), sys.version_info[:2]
    release = platform.mac_ver()[0] if system == "Darwin" else platform.libc_ver()[1]
    if (system, machine) not in MACHINES or tuple(map(int, re.findall(r"\d+", release))) < OLDEST_SYSTEM[system]:
        return (
            f"The notebooks' packages are not built for this Python's platform, {system} on {machine}. They need "
            "Linux with glibc 2.28 or later (WSL will do), or Apple silicon with macOS 12 or later. "
            "The solvers alone install with `pip install .`."
        )
    usual = platform.python_implementation() == "CPython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
    if not (usual and OLDEST <= version <= NEWEST):
        names = [f"python3.{minor}" for minor in range(NEWEST[1], OLDEST[1] - 1, -1)]
        return (
            f"The notebooks need the standard build of Python 3.{OLDEST[1]} to 3.{NEWEST[1]}, and this is another "
            f"({platform.python_implementation()} {version[0]}.{version[1]}). "
            f"Name one in the command, as in `make lab PYTHON={next(filter(shutil.which, names), names[0])}`."
        )
    if not find_spec("ensurepip"):
        return "This Python cannot make an environment. On Debian and Ubuntu, install the package python3-venv."
    return ""


def is_usable() -> bool:
    """Whether .venv was made from this Python, and in this place: its scripts hold their own path."""
    try:
        asked = subprocess.check_output([PYTHON, "-Sc", "import sys; print(sys.version)"], text=True)
        return asked.strip() == sys.version and str(VENV) in PIP.read_text("utf-8")
    except (OSError, subprocess.CalledProcessError):
        return False


def settings_of_pip() -> "dict[str, str]":
    listed = subprocess.check_output([PYTHON, "-m", "pip", "config", "list"], text=True)
    found = dict(line.split("=", 1) for line in listed.splitlines())
    return {
        key[len(section) :]: ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")  # The last has the last word.
        for key, value in found.items()
        if key.startswith(section)
    }


def uv_environment(pip: "dict[str, str]") -> "dict[str, str]":
    """Sends uv to the mirror that pip uses. As pip does, it then looks for a version in every index."""
    variables = {"UV_INDEX_STRATEGY": "unsafe-best-match", "UV_NO_CONFIG": "1"}
    for key in pip.keys() & UV_VARIABLES.keys():
        variables[UV_VARIABLES[key]] = ("," if key == "find-links" else " ").join(pip[key].split())
    return {**os.environ, **variables}


def install(extra: str) -> None:
    """With uv, which is several times quicker than pip. If uv cannot reach the index, pip still may."""
    pinned = ["install", "--quiet", "--only-binary", ":all:", "--constraint", LOCK.name]
    pip, wanted = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", *pinned], ["--editable", f".[{extra}]"]
    settings = settings_of_pip()
    if "no-index" not in settings and subprocess.call([*pip, "uv"], cwd=ROOT) == 0:
        uv = [str(PYTHON), "-m", "uv", "pip", *pinned, "--python", str(PYTHON), *wanted]
        uv += ["--compile-bytecode"] * (extra == "dev")  # A reader would wait for much that is never imported.
        if subprocess.call(uv, cwd=ROOT, env=uv_environment(settings)) == 0:
            return
        print("uv failed, so pip takes over. That needs a minute or two.", flush=True)
    if subprocess.call([*pip, *wanted], cwd=ROOT):
        sys.exit("The install failed, as pip says above. The same command tries again.")


def main(extra: str) -> None:
    reason = obstacle()
    if reason:
        sys.exit(reason)
    if not is_usable():
        if stale := PIP.exists():
            print("Replacing .venv, which was made with another Python or in another folder.", flush=True)
        # Not `sys.executable`, which may lie in the folder that is about to be cleared.
        subprocess.check_call([os.path.realpath(sys.executable), "-m", "venv", *["--clear"] * stale, VENV])
    recipe = hashlib.sha256(LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    # `dev` includes every other extra.
    if not DONE.exists() or DONE.read_text() not in (f"{extra} {recipe}", f"dev {recipe}"):
        print(f"Installing the '{extra}' packages into .venv.", flush=True)
        install(extra)
        # Python warns of PEPit's docstrings as it compiles them, which must not happen in a notebook.
        for package in VENV.glob("lib/*/site-packages/PEPit"):
            subprocess.call([PYTHON, "-Wignore", "-m", "compileall", "-qq", "-x", "PEPit/examples", package])
        LAB_CONFIG.parent.mkdir(parents=True, exist_ok=True)
        LAB_CONFIG.write_text('{"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": true}}')
        DONE.write_text(f"{extra} {recipe}")


if __name__ == "__main__":
    main(sys.argv[1])
