"""flowscore as a musician gets it: installed far from the checkout, and on other platforms."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement

from tests.support.outside import ROOT, program

find_uv_bin = pytest.importorskip("uv").find_uv_bin
SHIPPED = ("flowscore", "grammars", "templates")


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.fixture
def source(tmp_path):
    """A copy, so that what is tested is the work tree and not its last commit."""
    folder = tmp_path / "source"
    for name in SHIPPED:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def pdf_made_after_installing(requirement, source):
    home = source.with_name("Mes mélodies")
    home.mkdir()
    run(find_uv_bin(), "venv", "--python", sys.executable, "env", cwd=home)
    run(find_uv_bin(), "pip", "install", "--python", "env", requirement, cwd=home)
    source.rename(source.with_name("gone"))
    flowscore = home / "env" / ("Scripts" if os.name == "nt" else "bin") / "flowscore"
    run(flowscore, "new", "waltz", cwd=home)
    run(flowscore, "compose", "waltz.flow", "--annotate", "-o", "waltz.pdf", cwd=home)
    text = subprocess.check_output([program("pdftotext"), home / "waltz.pdf", "-"])
    shutil.rmtree(home / "env")
    return text.decode()


def test_a_wheel_holds_every_file_and_makes_the_pdf(source):
    files = {
        path.relative_to(source).as_posix().removeprefix("flowscore/")
        for name in SHIPPED
        for path in (source / name).rglob("*")
        if path.is_file()
    }
    run(find_uv_bin(), "build", "--wheel", "--python", sys.executable, "-o", "..", cwd=source)
    (wheel,) = source.parent.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = [name for name in archive.namelist() if ".dist-info/" not in name]
    assert sorted(packed) == sorted(f"flowscore/{name}" for name in files)
    assert "Little Waltz" in pdf_made_after_installing(wheel, source)


def test_an_install_from_a_git_url_makes_the_pdf(source):
    git = (program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Everything"]):
        run(*git, *step, cwd=source)
    assert "Little Waltz" in pdf_made_after_installing(f"git+{source.as_uri()}", source)


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("darwin", "x86_64", True),
        ("win32", "AMD64", True),
        ("linux", "aarch64", False),
        ("darwin", "arm64", False),
        ("win32", "ARM64", False),
        ("freebsd14", "x86_64", False),
    ],
)
def test_lilypond_is_required_only_where_it_has_a_wheel(system, machine, has_wheel):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (lilypond,) = (r for r in map(Requirement, project["dependencies"]) if r.name == "lilypond")
    platform = {"sys_platform": system, "platform_machine": machine}
    assert lilypond.marker.evaluate(platform) == has_wheel


@pytest.mark.parametrize(
    ("kernel", "version"),
    [
        ("Darwin Kernel Version 21.6.0", "5.3.2"),
        ("Darwin Kernel Version 24.1.0", "6.4"),
        ("", "6.4"),
    ],
)
def test_an_old_mac_gets_the_last_verovio_that_has_a_wheel_for_it(kernel, version):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    choices = (r for r in map(Requirement, project["dependencies"]) if r.name == "verovio")
    (verovio,) = (r for r in choices if r.marker.evaluate({"platform_version": kernel}))
    assert version in verovio.specifier


@pytest.mark.parametrize("platform", ["windows", "aarch64-apple-darwin", "x86_64-manylinux_2_28"])
def test_python_3_14_needs_no_compiler(platform):
    options = ("--python-version", "3.14", "--python-platform", platform, "--only-binary", ":all:")
    run(find_uv_bin(), "pip", "compile", "--quiet", "pyproject.toml", *options, cwd=ROOT)
