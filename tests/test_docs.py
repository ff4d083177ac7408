"""Every example in the manual runs, in order, in a folder of its own for each page."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wildpop

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def run_examples(page, folder, python=sys.executable):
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
            run("bash", "-euc", text)
        elif language == "python":
            script += text
    if script:
        run(python, "-c", script)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(sh|python)", p.read_text("utf-8"))],
    ids=lambda page: page.stem,
)
def test_a_pages_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run_examples(page, tmp_path)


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
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_works_from_another_folder(route, tmp_path):
    python, folder = tmp_path / "venv/bin/python", tmp_path / "empty"
    subprocess.run(
        [os.environ.get("WILDPOP_TEST_PYTHON", sys.executable), "-m", "venv", tmp_path / "venv"],
        check=True,
    )
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
        source = next(tmp_path.glob("*.whl"))
    subprocess.run([python, "-m", "pip", "install", "--quiet", source], check=True)
    folder.mkdir()
    done = subprocess.run(
        [python.with_name("wildpop"), "compare", "iowa-turkeys"],
        cwd=folder,
        capture_output=True,
        text=True,
    )

    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "Iowa turkeys: equivalent")
    assert "Compiling the fast engine" in done.stderr
    if route == "wheel":
        run_examples(ROOT / "docs/tutorial.md", folder, python)
