import pytest

from shrinkomics.io.store.files import atomic_path


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "result").write_text("old")
    with pytest.raises(OSError, match="full"), atomic_path(tmp_path / "result") as temporary:
        temporary.write_text("half")
        raise OSError("full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result", "old")]


def test_two_writers_of_one_process_id_get_two_files_that_a_later_run_can_trace(tmp_path):
    path = tmp_path / "gene-sets.tsv.gz"
    with atomic_path(path) as first, atomic_path(path) as second:
        first.write_text("first")
        second.write_text("second")
        leftovers = tmp_path.glob(".partial-[0-9]*-?*")
        assert [file.name.split("-", 2)[2] for file in leftovers] == [path.name] * 2
    assert path.read_text() == "first"


@pytest.mark.parametrize("stem", ["a" * 251, "é" * 125, "é" * 125 + "a"], ids=["ascii", "even", "odd"])
def test_the_longest_names_can_be_written_and_keep_their_suffix(tmp_path, stem):
    with atomic_path(tmp_path / f"{stem}.npz") as temporary:
        assert temporary.suffix == ".npz"
        temporary.touch()
    assert [path.stem for path in tmp_path.iterdir()] == [stem]
