"""Runs the commands of the README and the guide as a newcomer would, and checks the manual's links."""

import math
import os
import re
import shlex
import shutil
import subprocess
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ASPECT = os.environ.get("ASPECT", str(ROOT / "target/debug/aspect"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")
DURATION = re.compile(r"[\d.]+ (?:ns|µs|ms|s)\b")


@pytest.fixture
def checkout(tmp_path):
    for folder in "models", "examples":
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("target"))
    return tmp_path


def arguments(command):
    words = shlex.split(command.replace("cargo run --release --", "aspect"), comments=True)
    assert words[0] == "aspect", command
    return [ASPECT, *words[1:]]


def run(command, folder):
    done = subprocess.run(
        arguments(command), check=False, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}"
    return done.stdout.splitlines()


def serve(command, folder):
    with subprocess.Popen([*arguments(command), "--no-open"], cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\S+", server.stdout.readline())[0]
            with urllib.request.urlopen(address, timeout=60) as page:
                assert b"<html" in page.read()
        finally:
            server.terminate()


def is_alike(shown, printed):
    """The same words, and the same numbers but for times and for the digits that another processor may change."""
    lines = [DURATION.sub("TIME", line) for line in (shown, printed)]
    if NUMBER.sub("N", lines[0]).split() != NUMBER.sub("N", lines[1]).split():
        return False
    pairs = zip(*(NUMBER.findall(line) for line in lines), strict=True)
    return all(math.isclose(float(a), float(b), rel_tol=1e-3, abs_tol=1e-3) for a, b in pairs)


def matches(shown, printed):
    if not shown:
        return not printed
    if shown[0] == "...":
        return any(matches(shown[1:], printed[skipped:]) for skipped in range(len(printed) + 1))
    return bool(printed) and is_alike(shown[0], printed[0]) and matches(shown[1:], printed[1:])


def test_the_readmes_commands_run(checkout):
    commands = re.findall(r"^    (\S.*)$", PAGES[0].read_text(), re.MULTILINE)
    assert len(commands) >= 8
    # CI has just run this one.
    commands.remove("cargo test")
    for command in commands:
        (serve if command.startswith("aspect view") else run)(command, checkout)


def test_the_guides_commands_print_what_it_shows(checkout):
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/guide.md").read_text(), re.DOTALL)
    steps = [step.splitlines() for step in re.split(r"^\$ ", "".join(blocks), flags=re.MULTILINE)[1:]]
    assert len(steps) >= 10
    for command, *shown in steps:
        printed = run(command, checkout)
        assert matches(shown, printed), "\n".join([command, *printed])


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
