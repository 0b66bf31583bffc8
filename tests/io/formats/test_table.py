import bz2
import datetime
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from shrinkomics.errors import InputError

CLEAN = "gene\tA\tB\nNA\t1.5\t2000.25\n001\t3\t4\nGène\t5\t6\n"
VALUES = [[1.5, 3, 5], [2000.25, 4, 6]]


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


CELLS = [["gene", "A", "B"], ["NA", 1.5, 2000.25], ["001", 3, "4"], ["Gène", 5, 6]]
SAVED_FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("è", "e\u0300"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN),
    "commas": CLEAN.replace("\t", ","),
    "spaces": CLEAN.replace("\t", "  "),
    "decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "thousands points": CLEAN.replace("\t", ";").replace(".", ",").replace("2000", "2.000"),
    "thousands commas": CLEAN.replace("2000", "2,000"),
    "padding": CLEAN.replace("\t", " \t "),
    "trailing separators": CLEAN.replace("\n", "\t\n") + "\t\t\t\n",
    "titles and empty rows": "Table 1\n\nExported:\t2024\n" + CLEAN.replace("\n001", "\n \n001"),
    "groups above the header": "\tcase\tcase\n" + CLEAN,
    "total": CLEAN + "Total\t9.5\t2010.25\n",
    "write.table": '"A" "B"\n"NA" 1.5 2000.25\n"001" 3 4\n"Gène" 5 6\n',
    "write.table with row numbers": "gene\tA\tB\n1\tNA\t1.5\t2000.25\n2\t001\t3\t4\n3\tGène\t5\t6\n",
    "short header": CLEAN.removeprefix("gene\t"),
    "write.csv": '"","gene","A","B"\n"1","NA",1.5,2000.25\n"2","001",3,4\n"3","Gène",5,6\n',
    "samples in rows": "id,NA,001,Gène\nA,1.5,3,5\nB,2000.25,4,6\n",
    "ids last": "A\tB\tgene\n1.5\t2000.25\tNA\n3\t4\t001\n5\t6\tGène\n",
    "annotation": "gene\tA\tLength\tnote\tB\nNA\t1.5\t9\tx y\t2000.25\n001\t3\t9\t\t4\nGène\t5\t9\tz\t6\n",
    "workbook": workbook(notes=[["Read me"]], data=[["Table 1"], [], *CELLS]),
}


@pytest.mark.parametrize("content", SAVED_FORMS.values(), ids=SAVED_FORMS)
def test_a_saved_form_gives_the_clean_result(load, content):
    data = load(content)
    assert list(data.obs_names) == ["A", "B"]
    assert list(data.var_names) == ["NA", "001", "Gène"]
    assert data.X.tolist() == VALUES
    assert data.X.dtype == np.float64
    assert data.X.flags.c_contiguous


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("gene\tA\tB\n", "no rows of values"),
        ("<!DOCTYPE html><p>Sign in", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (gzip.compress(CLEAN.encode())[:-6], "damaged or cut short"),
        (zipped(one=CLEAN, two=CLEAN), "zip archive of 2 files"),
        ("gene\tA\tB\ng\t1\t2\t3\n", "line 2 .* has 4 cells"),
        (CLEAN + "MYC\t7", "line 5 .* has 2 cells where the header has 3"),
        (CLEAN + "MYC\t7\t8\t9", "line 5 .* has 4 cells"),
        (CLEAN + "MYC\t7\t#DIV/0!", "line 5, column 'B': '#DIV/0!' is not a number"),
        (CLEAN + "MYC\t7\t1_0", "'1_0' is not a number"),
        (CLEAN + "MYC\t7\t\x1b[2J", r"'\\x1b\[2J' is not a number"),
        ("gene\tA\tB\ng\t1,234\t5\n", "decimal mark of '1,234' is unclear"),
        ("gene\tA\tB\n" + "".join(f"g{i}\t1.23{i}\t95\n" for i in range(10)), "mark of '1.230' is unclear"),
        ("gene\tA\tB\ng\t1,5\t2.5\n", "decimal mark of '1,5'"),
        ("gene\tA\tB\tA\ng\t1\t2\t3\n", "more than one sample named 'A'"),
        ("gene\tA\tB\ng\t1\tNA\nh\t2\tNA\n", "no values for 'B'"),
        ('gene,A,B\n"g,1,2\nh,3,4\ni",5,6\n', "line 2, opens a quote"),
        ("gene\tA\tB\nген\t1\t2\n".encode("cp1251"), "line 2, is not UTF-8.*`encoding"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(load, content, message):
    with pytest.raises(InputError, match=f"matrix.tsv.*{message}"):
        load(content)


@pytest.mark.parametrize(("decimal", "value"), [(".", 1234), (",", 1.234)])
def test_the_decimal_setting_settles_an_unclear_number(load, decimal, value):
    assert load("gene\tA\tB\ng\t1,234\t5\n", decimal=decimal).X.tolist() == [[value], [5]]


def test_a_code_page_is_either_stated_or_reported(load):
    assert load("gene\tA\tB\nген\t1\t2\n".encode("cp1251"), encoding="cp1251").var_names[0] == "ген"
    assert "giving 'Gène'" in load(CLEAN.encode("cp1252")).uns["warnings"][0]


def test_the_worksheet_can_be_chosen(load):
    content = workbook(raw=CELLS, scaled=[CELLS[0], [datetime.date(2020, 3, 1), 7, 8], [7157, 1, 2]])
    assert "'raw' was read" in load(content).uns["warnings"][0]
    chosen = load(content, sheet="scaled")
    assert chosen.to_df().to_dict("list") == {"2020-03-01": [7, 8], "7157": [1, 2]}
    assert "[date-symbols]" in chosen.uns["warnings"][0]
    with pytest.raises(InputError, match=r"no sheet 'other'.*'raw', 'scaled'"):
        load(content, sheet="other")


@pytest.mark.parametrize("paths", ["/x/S1.bam\t/x/S10.bam", "S1_srt.bam\tS10_srt.bam", "S1/a.bam\tS10/a.bam"])
def test_featurecounts(load, paths):
    content = (
        '# Program:featureCounts v2; Command:"featureCounts" "-a"\n'
        f"Geneid\tChr\tStart\tEnd\tStrand\tLength\t{paths}\n"
        "MYC\t8\t1\t5\t+\t5\t10\t20\nTP53\t17;17\t1;7\t5;9\t-;-\t8\t30\t40\n"
    )
    data = load(content, "id\tgroup\nS10\ty\nS1\tx\n", assay="counts")
    assert data.to_df().to_dict("index") == {"S1": {"MYC": 10, "TP53": 30}, "S10": {"MYC": 20, "TP53": 40}}


def test_the_featurecounts_summary_is_recognised(load):
    with pytest.raises(InputError, match="summary"):
        load("Status\tA\tB\nAssigned\t1\t2\nUnassigned_Unmapped\t3\t4\n")


NUMBERS = st.floats(-1e9, 1e9).map(lambda x: round(x, 4))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.tuples(NUMBERS, NUMBERS), min_size=1, max_size=6),
    st.sampled_from("\t,;"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_any_matrix_comes_back(load, pairs, separator, encoding, transposed):
    rows = [["id", "A", "B"], *([f"g{i}", f"{a:.4f}", f"{b:.4f}"] for i, (a, b) in enumerate(pairs))]
    lines = (separator.join(row) for row in (zip(*rows, strict=True) if transposed else rows))
    assert load("\r\n".join(lines).encode(encoding)).X.T.tolist() == [list(pair) for pair in pairs]


PIECES = [*'AB12\t\t\n\n,;" #', "NA", "1.5", "#1.2\n", "N_unmapped", "^SAMPLE", "!Series_", "gene"]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from(PIECES), max_size=25).map("".join),
    st.sampled_from(["matrix", "samples", "annotation"]),
)
def test_garbage_gives_a_message_or_a_consistent_result(load, garbage, role):
    try:
        data = load(**{"matrix": CLEAN, role: garbage or " "})
    except InputError as error:
        assert ".tsv" in str(error)
    else:
        assert data.n_obs == 2 or "[skipped-columns]" in " ".join(data.uns["warnings"])
        assert data.var_names.is_unique
