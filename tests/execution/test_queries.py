import pytest
from shrinkomics.execution.queries import _NOT_RUNS, is_query
from snakemake.cli import get_argument_parser

QUERIES = """-n, -np, -pn, -nq, -kn, --dry-run, --dryrun, --dry-r, -e dryrun, --touch, -S, --summ, -D, -l,
    --list, --list-target-rules, --list-changes code, --list-params-changes, --list-untracked, --lint, --dag,
    --rulegraph, --filegraph, --d3dag, --report, --unlock, --delete-all-output, -h, --version"""
RUNS = "-p, -k, -F, --nolock, --notemp, --until genes, d/genes.tsv, --report --report-after-run, --no-such"


@pytest.mark.parametrize(("spellings", "expected"), [(QUERIES, True), (RUNS, False)], ids=["queries", "runs"])
def test_every_spelling_is_told_apart(spellings, expected, capsys):
    assert [options for options in spellings.split(",") if is_query(options.split()) != expected] == []
    assert capsys.readouterr() == ("", "")


def test_a_profile_can_ask_for_a_dry_run(tmp_path):
    (tmp_path / "config.yaml").write_text("dry-run: true\n")
    assert not is_query([])
    assert is_query(["--profile", str(tmp_path)])


def test_the_names_are_snakemakes_and_include_every_listing():
    names = set(vars(get_argument_parser().parse_args([])))
    assert {name for name in names if name.startswith("list_")} <= set(_NOT_RUNS) <= names
