"""Every example in the manual runs, in order, in a folder of its own for each page."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wildpop

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
TUTORIAL = ROOT / "docs/tutorial.md"  # which runs in a clean install, from a real shell


def run_examples(page, folder, python=sys.executable, cli=None):
    """Given `cli`, a block of nothing but our commands runs in this process, to spare imports."""
    path = f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}"

    def run(*command):
        done = subprocess.run(
            command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stdout[-2000:]}{done.stderr[-2000:]}"

    script = ""
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (folder / title).write_text(text, encoding="utf-8")
        elif language == "sh":
            lines = text.replace("\\\n", "").splitlines()
            if cli and all(line.startswith("wildpop ") for line in lines):
                for line in lines:
                    done = cli(*shlex.split(line, comments=True)[1:])
                    assert done.code == 0, f"{line}\n{done.out[-2000:]}{done.err[-2000:]}"
            else:
                run("bash", "-euc", text)
        elif language == "python":
            script += text
    if script:
        run(python, "-c", script)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if p != TUTORIAL and re.search("```(sh|python)", p.read_text("utf-8"))],
    ids=lambda page: page.stem,
)
def test_a_pages_examples_run(page, tmp_path, cli):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run_examples(page, tmp_path, cli=cli)


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_architecture_names_only_files_that_exist():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:abm|compare|matrix|scenario|tests)/[\w/.]*)`", text)
    assert len(paths) > 20 and [path for path in paths if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES if f"docs/{page.name}" not in readme] == []


def test_every_public_function_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    functions = [
        name for name in wildpop.__all__ if name.islower() and callable(getattr(wildpop, name))
    ]
    assert [name for name in functions if name not in manual] == []


@pytest.mark.slow
def test_an_install_works_from_another_folder(tmp_path, monkeypatch):
    # As a user has it: every core, bytecode that is kept, and no way back to this checkout.
    for name in ("LOKY_MAX_CPU_COUNT", "PYTHONDONTWRITEBYTECODE", "PYTHONPATH"):
        monkeypatch.delenv(name, raising=False)
    python, folder = tmp_path / "venv/bin/python", tmp_path / "empty"
    folder.mkdir()

    def run(*command):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done

    install = (python, "-m", "pip", "install", "--quiet", "--no-compile")
    run(os.environ.get("WILDPOP_TEST_PYTHON", sys.executable), "-m", "venv", tmp_path / "venv")
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    run(*install, next(tmp_path.glob("*.whl")))
    done = run(python.with_name("wildpop"), "compare", "iowa-turkeys", "--engine=compiled")

    assert done.stdout.splitlines()[0] == "Iowa turkeys: equivalent"
    assert "Compiling the fast engine" in done.stderr
    run_examples(TUTORIAL, folder, python)

    # From git, only our own files can differ: the code, the built-ins and the reports' templates.
    run(*install, "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}")
    few = ("--engine=mesa", "--years=1", "--replicates=40", "--out=from-git")
    run(python.with_name("wildpop"), "assess", "michigan-wolves", *few)
    assert (folder / "from-git/report.html").exists()
