import pytest

from shrinkomics.errors import InputError


@pytest.mark.parametrize(
    ("rows", "round_counts", "message"),
    [
        ("g\t100\t-2\n", False, "1 negative count, such as -2 for 'g' in sample 'B'"),
        ("g\t100\tNA\n", False, "1 missing count"),
        ("g\t100\tInf\n", False, "1 infinite count"),
        ("g\t100\t2.5\n", False, "2.5 for 'g' in sample 'B'.*round_counts: true"),
        ("g\t10.25\t2.5\n", True, "look logged"),
        ("g\t999000.5\t0.5\nh\t999.5\t999999.5\n", True, "sums to a million"),
    ],
)
def test_what_is_not_a_count_is_refused(load, rows, round_counts, message):
    with pytest.raises(InputError, match=message):
        load("gene\tA\tB\n" + rows, assay="counts", round_counts=round_counts)


def test_estimates_are_rounded_on_request_and_zero_genes_are_kept(load):
    data = load("gene\tA\tB\ng\t100.7\t2.2\nh\t0\t0\n", assay="counts", round_counts=True)
    assert data.X.tolist() == [[101, 0], [2, 0]]
    assert data.uns["notes"] == ["matrix.tsv: rounded 2 estimated counts."]
