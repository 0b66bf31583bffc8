"""The docs' commands and examples work, and what is generated is current."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from typing import get_args

import pytest
import yaml

from shrinkomics import __version__
from shrinkomics._utils.remarks import Code
from shrinkomics.config import read_settings
from shrinkomics.settings import Config


def blocks(path):
    return re.findall(r"^```(\w+)\n(.*?)^```", path.read_text(), re.DOTALL | re.MULTILINE)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_generated_files_are_current(root):
    generated = runpy.run_path(str(root / "docs/generate.py"))["generated"]()
    assert {"config.schema.json", "config.md", "api.md"} <= {path.name for path in generated}
    for path, text in generated.items():
        assert path.read_text() == text, "run `make docs`"


def test_links_lead_somewhere(root):
    links = [
        (page, page.parent / (target or page.name), anchor)
        for page in [root / "README.md", *root.glob("docs/*.md")]
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    ]
    assert any(anchor for _, _, anchor in links)
    for page, target, anchor in links:
        assert target.exists(), (page, target)
        assert not anchor or anchor in anchors(target), (page, anchor)


@pytest.mark.parametrize("page", ["docs/api.md", "docs/designs.md", "docs/reproduction.md"])
def test_python_examples_run(root, page):
    (code,) = (code for language, code in blocks(root / page) if language == "python")
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_the_notebook_page_goes_from_an_anndata_to_a_figure_and_a_prediction(root, cli, tmp_path):
    cli("example", tmp_path)
    code = "".join(code for language, code in blocks(root / "docs/notebook.md") if language == "python")
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert printed.endswith("['ALL', 'ALL', 'AML', 'AML']\n")
    assert (tmp_path / "volcano.pdf").exists() and (tmp_path / "results/report.html").exists()


def test_config_examples_are_valid(root, tmp_path):
    pages = root.glob("docs/*.md")
    examples = [
        text for page in pages for _, text in blocks(page) if text.startswith(("datasets:", "studies:"))
    ]
    assert len(examples) >= 4
    for text in examples:
        (tmp_path / "config.yaml").write_text(text)
        config = Config.model_validate(read_settings(tmp_path / "config.yaml"))
        assert config.datasets or config.studies


def test_the_conda_environment_matches_the_package(root):
    required = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = yaml.safe_load((root / "envs/environment.yaml").read_text())["dependencies"]
    assert [name.replace("-base", "").replace("-minimal", "") for name in listed[2:]] == required


def test_the_tutorial_runs_offline_as_written(root, cli, tmp_path):
    tutorial, outputs = root / "docs/tutorial.md", []
    for language, text in blocks(tutorial):
        if language == "yaml":
            (tmp_path / "config.yaml").write_text(text)
        elif language == "sh":
            outputs.append(cli(*shlex.split(text)[1:], cwd=tmp_path).stdout)
        else:
            assert [line for line in text.splitlines() if line not in outputs[-1]] == []
    assert not list(tmp_path.glob("results/logs/**/fetch*"))
    calls = [line.split("\t")[1] for line in outputs[-1].splitlines()]
    assert calls == ["predicted", "ALL", "ALL", "AML", "AML"]
    assert not {"G26", "G27", "G37", "G38"} & set((tmp_path / "matrix.tsv").read_text().split())

    (tmp_path / "samples.tsv").write_text("mine")
    assert "already exists" in cli("example", tmp_path, status=1).stderr
    assert (tmp_path / "samples.tsv").read_text() == "mine"


def test_every_warning_code_is_explained_and_used(root):
    explained = re.findall(r"^\| `([a-z-]+)` \|", (root / "docs/warnings.md").read_text(), re.MULTILINE)
    assert sorted(explained) == sorted(get_args(Code))
    source = "".join(file.read_text() for file in root.glob("src/**/*.py") if file.name != "remarks.py")
    assert [code for code in explained if f'"{code}"' not in source] == []


def test_the_citation_is_of_this_version(root):
    assert yaml.safe_load((root / "CITATION.cff").read_text())["version"] == __version__
