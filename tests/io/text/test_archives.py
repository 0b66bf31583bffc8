import gzip
import io
import stat
import tarfile
import tempfile
import zipfile

import pytest

from shrinkomics.errors import InputError
from shrinkomics.io.text import limits

A, B = b"g\t1\nh\t2\n", b"g\t3\nh\t4\n"
VALUES = {"A": {"g": 1, "h": 2}, "B": {"g": 3, "h": 4}}
RAW = {"GSM2_B.counts.txt.gz": gzip.compress(B), "GSM1_A.counts.txt.gz": gzip.compress(A)}


def tar(files, links=None, compression=""):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, target in (links or {}).items():
            member = tarfile.TarInfo(name)
            member.type, member.linkname = tarfile.SYMTYPE, target
            archive.addfile(member)
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def tar_gz(files, links=None):
    return tar(files, links, compression="gz")


def zipped(files, links=None):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, target in (links or {}).items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (stat.S_IFLNK | 0o777) << 16
            archive.writestr(member, target)
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


any_packing = pytest.mark.parametrize("pack", [tar, tar_gz, zipped])


def values(data):
    return data.to_df().to_dict("index")


@any_packing
def test_members_pair_with_a_sheet_by_accession_or_by_name(load, pack):
    archive = pack(RAW | {"GPL5_genes.txt.gz": b"", "GSM1_A.bw": b"\0", "__MACOSX/._GSM1_A.txt": b"\0"})
    assert values(load(archive, assay="counts")) == VALUES
    by_accession = load(archive, "id\tgroup\nGSM1\tx\nGSM2\ty\n", assay="counts")
    assert values(by_accession) == {"GSM1": VALUES["A"], "GSM2": VALUES["B"]}
    assert "passed over 3 other files" in by_accession.uns["notes"][1]


@any_packing
def test_a_downloaded_archive_pairs_with_its_series(mirror, fetch_and_load, write, series_text, pack):
    url = "https://files.example/GSE1_RAW.tar"
    mirror.serve(url, pack(RAW))
    data = fetch_and_load(assay="counts", matrix=url, samples=write("series.txt", series_text(table=())))
    assert values(data) == {"GSM1": VALUES["A"], "GSM2": VALUES["B"]}
    assert list(data.obs["title"]) == ["t1", "t2"]


@pytest.mark.parametrize(
    ("wanted", "other"),
    [
        ("GSM{n}_{name}_counts.txt", "GSM{n}_{name}_normalized_counts.txt"),
        ("GSM{n}_{name}.genes.results", "GSM{n}_{name}.isoforms.results"),
        ("./quant/{name}/quant.sf", "./quant/{name}/aux_info/ambig_info.tsv"),
    ],
)
def test_of_a_samples_files_the_counts_are_read(load, wanted, other):
    files = {}
    for n, (name, content) in enumerate({"A": A, "B": B}.items()):
        files |= {wanted.format(n=n, name=name): content, other.format(n=n, name=name): b"g\t9\nh\t9\n"}
    assert values(load(tar(files), assay="counts")) == VALUES


@any_packing
def test_an_archive_of_one_matrix(load, pack):
    assert values(load(pack({"m.csv": b"id,A,B\ng,1,3\nh,2,4\n", "README": b"x"}), assay="counts")) == VALUES


@pytest.mark.parametrize(
    ("archive", "message"),
    [
        (tar({"GSM1.CEL.gz": b"\0", "GSM2.CEL.gz": b"\0"}), "raw array files.*`geo`"),
        (tar({"README.txt": b"x"}), "no tables of values"),
        (tar({}, links={"A.txt": "B.txt"}), "holds links"),
        (tar({"GSM1_x.txt": A, "GSM1_y.txt": A, "GSM2_x.txt": B}), "2 files for GSM1.*give a pattern"),
        (tar({"A.txt": A, "./A.txt": B}), "'A.txt' more than once"),
        (tar({"a/A.txt": A, "a/B.txt": b"g\t1\n"}), "a/A.txt and a/B.txt do not list the same features"),
        (tar(RAW | {"GSM3.txt.gz": gzip.compress(A)[:-6]}), "GSM3.txt.gz is damaged or cut short"),
        (tar(RAW)[:520], "damaged or cut short"),
        (tar(RAW)[:1024], "damaged or cut short"),
        (tar(RAW).replace(b"GSM1", b"GSM7"), "damaged or cut short"),
        (zipped(RAW)[:-30], "damaged or cut short"),
    ],
)
def test_an_archive_that_cannot_be_read_says_why(load, archive, message):
    with pytest.raises(InputError, match=message):
        load(archive, assay="counts")


@pytest.mark.parametrize(("pack", "message"), [(tar, "is a tar archive"), (zipped, "zip archive of 2 files")])
def test_only_the_matrix_may_be_an_archive(load, pack, message):
    with pytest.raises(InputError, match=f"samples.tsv.*{message}.*Unpack it"):
        load(tar(RAW), samples=pack(RAW), assay="counts")


@any_packing
@pytest.mark.parametrize("inner", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"MAX_UNPACKED_BYTES": 30_000}, "GB"),
        ({"ANY_RATIO_BELOW_BYTES": 30_000, "MAX_COMPRESSION_RATIO": 0}, ""),
    ],
)
def test_members_obey_the_size_limits_in_total(load, monkeypatch, pack, inner, limit, message):
    for name, size in limit.items():
        monkeypatch.setattr(limits, name, size)
    half = b"g\t1\n" * 5000
    assert (
        load(
            pack({"A.txt": inner(half[:400]), "B.txt": inner(half[:400])}), assay="counts", duplicates="sum"
        ).n_obs
        == 2
    )
    with pytest.raises(InputError, match=f"^matrix.tsv.*{message}, which is the limit"):
        load(pack({"A.txt": inner(half), "B.txt": inner(half)}), assay="counts")


@any_packing
def test_the_number_of_members_is_limited(load, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_MEMBERS", 1)
    with pytest.raises(InputError, match="more than 1 members"):
        load(pack(RAW), assay="counts")


@any_packing
@pytest.mark.parametrize("place", ["../", "../../", "..\\..\\", "{outside}/", "door/"])
def test_no_member_is_written_outside_its_folder(load, monkeypatch, tmp_path, pack, place):
    outside, scratch = tmp_path / "outside", tmp_path / "deep/down/scratch"
    outside.mkdir()
    scratch.mkdir(parents=True)
    (outside / "kept.txt").write_bytes(A)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    place = place.format(outside=outside)
    links = {"door": str(outside), "C.txt": str(outside / "kept.txt")}
    data = load(pack({f"{place}A.txt": A, f"{place}B.txt": B}, links), assay="counts")
    assert values(data) == VALUES
    assert "passed over 2 links" in data.uns["warnings"][0]
    files = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert files == {"matrix.tsv", "samples.tsv", "kept.txt"}
