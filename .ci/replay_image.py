"""Do what the Dockerfile says without a container engine, then run the result as the image would.

    replay_image.py PYTHON_PREFIX FOLDER ARGUMENT...

FOLDER stands for the image's root, and the given Python for its base. Steps that need Debian's root are left out.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parents[1]
OWN_FOLDERS = re.compile(r"(?<![\w/])(?=/(?:build|opt/solar|tmp)\b)")
DEVELOPMENT_TOOLS = {"pytest", "mypy", "ruff", "playwright", "uv", "pip"}


def instructions(root: Path) -> list[tuple[str, str]]:
    lines = (PROJECT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    steps = [line.split(None, 1) for line in lines if line.strip() and not line.startswith("#")]
    return [(verb, OWN_FOLDERS.sub(str(root), rest)) for verb, rest in steps]


def copy(names: list[str], target: Path) -> None:
    context = (PROJECT / ".dockerignore").read_text().split()
    for name in names:
        assert f"!{name}" in context, f".dockerignore leaves out {name}"
        if (PROJECT / name).is_dir():
            shutil.copytree(PROJECT / name, target, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(PROJECT / name, target)


def build(python: Path, root: Path) -> dict:
    """Returns the last stage's settings."""
    image: dict = {}
    for verb, rest in instructions(root):
        if verb == "FROM":
            image = {"ENV": {"PATH": f"{python}/bin:{os.defpath}"}, "WORKDIR": root}
        elif verb == "ENV":
            image["ENV"] |= dict(pair.split("=", 1) for pair in rest.replace("$PATH", image["ENV"]["PATH"]).split())
        elif verb == "WORKDIR":
            image[verb] = Path(rest)
            image[verb].mkdir(parents=True, exist_ok=True)
        elif verb == "COPY" and rest.startswith("--from"):
            assert rest.split()[1:] == [f"{root}/opt/solar"] * 2, f"cannot replay COPY {rest}"
            shutil.rmtree(root / "build")
        elif verb == "COPY":
            *names, target = rest.split()
            copy(names, image["WORKDIR"] / target)
        elif verb == "RUN" and not rest.startswith("apt-get"):
            inherited = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
            subprocess.run(rest, shell=True, check=True, cwd=image["WORKDIR"], env=inherited | image["ENV"])
        else:
            assert verb in ("ARG", "RUN", "USER", "ENTRYPOINT", "CMD"), f"cannot replay {verb}"
            image[verb] = rest
    return image


def check_packages(installation: Path) -> None:
    found = dict(path.stem.lower().rsplit("-", 1) for path in installation.glob("lib/*/site-packages/*.dist-info"))
    pins = {f"{name.replace('_', '-')}=={version}" for name, version in found.items() if name != "solar_netrad"}
    unlocked = pins - set((PROJECT / "requirements.lock").read_text().split())
    assert not unlocked, f"the image has versions that the lock file does not: {unlocked}"
    assert not DEVELOPMENT_TOOLS & set(found), "the image has development tools"
    assert {"kubernetes", "icechunk"} <= set(found), "the image lacks an extra"


def run(image: dict, root: Path, arguments: list[str]) -> None:
    scratch, (user, group) = root / "tmp", map(int, image["USER"].split(":"))
    assert user != 0
    scratch.chmod(0o1777)
    identity = {"user": user, "group": group, "extra_groups": []} if os.geteuid() == 0 else {}
    environment = image["ENV"] | {"HOME": "/nonexistent", "TMPDIR": str(scratch), "AWS_EC2_METADATA_DISABLED": "true"}
    subprocess.run(["chmod", "-R", "a-w", root / "opt"], check=True)
    try:
        command = json.loads(image["ENTRYPOINT"]) + arguments
        subprocess.run(command, check=True, cwd=image["WORKDIR"], env=environment, **identity)
    finally:
        subprocess.run(["chmod", "-R", "u+w", root / "opt"], check=True)
    assert any(Path(environment["NUMBA_CACHE_DIR"]).rglob("*.nbi")), "numba kept no kernel in the scratch folder"


if __name__ == "__main__":
    python, root = map(Path, sys.argv[1:3])
    image = build(python, root)
    check_packages(root / "opt/solar")
    run(image, root, sys.argv[3:])
