"""The same sets come back from every form in which people have them."""

import csv
from pathlib import Path

import pandas as pd
import pytest

from shrinkomics._utils.remarks import Remarks
from shrinkomics.errors import InputError
from shrinkomics.io import match_gene_sets, read_gene_sets
from shrinkomics.io.sets.reader import read_collection

GENES = [f"Gene{k}" for k in range(30)]
SETS = {"growth": GENES[:12], "repair": GENES[8:22], "death": GENES[20:]}
PAIRS = [(term, gene) for term, genes in SETS.items() for gene in genes]
TERMS_OF = {gene: [term for term, genes in SETS.items() if gene in genes] for gene in GENES}


def lines(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def in_columns(*head):
    return pd.DataFrame({name: pd.Series([*head, *genes]) for name, genes in SETS.items()})


FORMS = {
    "term, gene": lines(PAIRS),
    "gene, term": lines((gene, term) for term, gene in PAIRS),
    "headed, gene first": lines([("Gene symbol", "Pathway"), *((gene, term) for term, gene in PAIRS)], ";"),
    "unknown headings": lines([("pw", "member"), *PAIRS], ","),
    "from R": lines(
        [('"term"', '"gene"'), *((f'"{k}"', f'"{t}"', f'"{g}"') for k, (t, g) in enumerate(PAIRS))], " "
    ),
    "from pandas": pd.DataFrame(PAIRS, columns=["source", "target"]).to_csv(),
    "row numbers": pd.DataFrame(PAIRS).to_csv(header=False),
    "with a constant": lines((term, "KEGG", gene) for term, gene in PAIRS),
    "with a description": lines((term, f"what {term} is", gene) for term, gene in PAIRS),
    "a gene's terms": lines((gene, ", ".join(terms)) for gene, terms in TERMS_OF.items()),
    "a term's genes": lines((term, ",".join(genes)) for term, genes in SETS.items()),
    "short lists, as pandas writes them": pd.Series(SETS, name="genes").to_csv(index_label="term"),
    "below a title": lines([("Table 1", ""), ("term", "gene"), *PAIRS], ","),
    "beside their source": lines(
        [("cell_type", "gene", "source", "p"), *((*pair, "DB", 0.01) for pair in PAIRS)]
    ),
    "merged cells": lines([("term", "gene"), *((t if g == SETS[t][0] else "", g) for t, g in PAIRS)]),
    "rows": lines(((name, *genes) for name, genes in SETS.items()), ","),
    "gmt, saved as csv": lines(((name, "na", *genes) for name, genes in SETS.items()), ","),
    "columns, filled with NA": in_columns().to_csv(index=False, na_rep="NA"),
    "gmx": in_columns("na").to_csv(sep="\t", index=False),
    "columns": in_columns().to_csv(index=False),
    "columns, with tabs": in_columns().to_csv(sep="\t", index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_recognised_by_its_content(write, form):
    sets = read_gene_sets(write("sets.txt", FORMS[form]))
    assert {name: genes for name, genes in sets.items() if name != "pw"} == SETS


TAGS = [f"LOC_Os01g{k:05}" for k in range(60)]
AS_PAIRS = {
    "one GO id": SETS | {"autophagy (GO:0006914)": GENES[:3]},
    "more terms than genes": {f"R-HSA-{k}": GENES[k % 3 :][:2] for k in range(9)},
    "phases": {"G1/S": GENES[:9], "S": GENES[9:20], "M/G1": GENES[20:]},
    "states": {"T cells, active": GENES[:9], "T cells, resting": GENES[9:20], "B cells, active": GENES[20:]},
}


@pytest.mark.parametrize("case", AS_PAIRS)
def test_names_stay_whole_and_on_their_side(write, case):
    pairs = ((gene, term) for term, genes in AS_PAIRS[case].items() for gene in genes)
    assert read_gene_sets(write("sets.tsv", lines(pairs))) == AS_PAIRS[case]


def test_rows_and_columns_are_told_apart_whatever_the_ids(write):
    sets = {f"M{k}": TAGS[k : k + 20] for k in range(4)}
    assert read_gene_sets(write("s.tsv", pd.DataFrame(sets).to_csv(sep="\t", index=False))) == sets
    sets = {f"set{k}": TAGS[k : 40 - k] for k in range(12)}
    assert (
        read_gene_sets(write("s.txt", lines((name, "mine", *genes) for name, genes in sets.items()))) == sets
    )


def test_lists_of_genes_beside_go_ids_and_of_small_entrez_ids(write):
    sets = read_gene_sets(write("go.tsv", "GO:0006281\tA,B\nGO:0006915\tC\n"))
    assert sets["DNA repair"] == ["A", "B"]
    sets = read_gene_sets(write("s.tsv", "term\tgenes\na\t20;53;7157\nb\tPIP2;1;X\n"))
    assert sets == {"a": ["20", "53", "7157"], "b": ["PIP2;1", "X"]}


def test_a_workbook_of_columns(tmp_path):
    in_columns().to_excel(tmp_path / "sets.xlsx", index=False)
    assert read_gene_sets(tmp_path / "sets.xlsx") == SETS


def test_marks_within_names_make_no_lists(write):
    sets = {
        "transcription, DNA-templated": ["PIP2;1", "PIP2;2", "A"],
        "G1/S transition": ["CYCB1;1", "B", "C"],
    }
    assert read_gene_sets(write("s.tsv", lines((t, g) for t, genes in sets.items() for g in genes))) == sets


@pytest.mark.parametrize(
    "header",
    [
        "",
        "source,target,weight\n",
        "source,target,mor\n",
        "signature,symbol,direction\n",
        "Table S3,,\nsource,target,weight\n",
    ],
)
def test_weights(write, header):
    sets = read_gene_sets(write("net.csv", f"{header}MYC,A,1\nMYC,B,-0.5\nMYC,C,2\nTP53,MYC,-1\nTP53,D,1\n"))
    assert sets == {"MYC": {"A": 1, "B": -0.5, "C": 2}, "TP53": {"MYC": -1, "D": 1}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,target,weight\nA,B,1\nA,C,\n", "line 3, has the weight ''"),
        ("source,target,weight\nA,B,1\nA,B,-1\n", "line 3, gives 'B' a second weight in 'A'"),
        ("format-version: 1.2\n\n[Term]\nid: GO:0000001\n", "Give it as `gene_sets.ontology`"),
        (lines([["p1", "0" * 32, 9, "Pfam", "PF1", "x", 1, 9, 0.1, "T", "01-01-2026"]]), "--goterms"),
        ("gene\tGO\nA\tGO:0005737\nB\tGO:0005737\n", "no gene to a biological process.*`gene_sets.branches`"),
    ],
)
def test_a_fault_is_named(write, content, message):
    with pytest.raises(InputError, match=message):
        read_gene_sets(write("sets.txt", content))


@pytest.mark.parametrize(
    "content",
    [
        "source,target,weight,mor\nREST,A,0.8,-1\nREST,B,1,1\n",
        "signature,gene,weight,regulation\nREST,A,0.8,Down\nREST,B,1,Up\n",
    ],
)
def test_a_column_of_signs_is_not_lost(write, content):
    assert read_gene_sets(write("net.csv", content)) == {"REST": {"A": -0.8, "B": 1}}


@pytest.mark.parametrize(
    "rows",
    [
        [("gene", "SET1", "SET2"), *((gene, k % 2, k % 3 // 2) for k, gene in enumerate(GENES))],
        [("gene", "logFC"), *((gene, k / 7) for k, gene in enumerate(GENES))],
        [("Gene stable ID", "Transcript", "Reactome"), *((gene, f"{gene}.1", term) for term, gene in PAIRS)],
        [("a", "b", "c"), *((term, gene, 0.01) for term, gene in PAIRS)],
        [(term, gene, 0.01) for term, gene in PAIRS],
        [(term, gene, f"R-{k % 4}", f"E{k % 2}") for k, (term, gene) in enumerate(PAIRS)],
    ],
    ids=["matrix", "changes", "two possible terms", "unknown numbers", "p-values", "many columns"],
)
def test_a_table_that_could_be_read_in_several_ways_is_refused(write, rows):
    with pytest.raises(InputError, match="does not show which of its columns"):
        read_gene_sets(write("sets.csv", lines(rows, ",")))


def test_a_file_named_gmt_stays_one(write):
    sets = read_gene_sets(
        write("s.gmt", "Pathway\tDescription\tGenes\nA\tna\tGO:0006915\tTF\nB\t\tX,1.0\tY,1.0\n")
    )
    assert sets == {"Pathway": ["Genes"], "A": ["GO:0006915", "TF"], "B": ["X", "Y"]}


def test_halves_are_joined_on_request(write):
    path = write("s.gmt", "KRAS_UP\t\tA\tB\tX\nKRAS_DN\t\tC\tX\nLONE_UP\t\tD\tE\n")
    assert read_gene_sets(path, join_up_down=True) == {
        "LONE_UP": ["D", "E"],
        "KRAS": {"A": 1, "B": 1, "C": -1},
    }
    assert list(read_gene_sets(path)) == ["KRAS_UP", "KRAS_DN", "LONE_UP"]


# DNA repair, under its own id and, for the third gene, a former one of cell death; and the cytoplasm.
REPAIR, FORMER_DEATH, CYTOPLASM = "GO:0006281", "GO:0006917", "GO:0005737"
OF_GENES = {"g1": [REPAIR, CYTOPLASM], "g2": [REPAIR], "g3": [FORMER_DEATH], "g4": []}
ANNOTATED = [(gene, term) for gene, terms in OF_GENES.items() for term in terms]


def gaf(gene, term, qualifier="involved_in"):
    aspect = "C" if term == CYTOPLASM else "P"
    fields = qualifier, term, "PMID:1", "IC", FORMER_DEATH, aspect, 'a 5" name', f"old-{gene}|shared", "gene"
    return "FB", f"FBgn{gene}", gene, *fields, "taxon:7227", 20260101, "FlyBase", "", ""


GO_FORMS = {
    "pairs": lines((term, gene) for gene, term in ANNOTATED),
    "lists": lines((gene, ";".join(terms)) for gene, terms in OF_GENES.items()),
    "wego": lines((gene, *terms) for gene, terms in OF_GENES.items()),
    "gaf": "!gaf-version: 2.2\n!date-generated: 2026-06-19T10:00\n"
    + lines([*(gaf(*pair) for pair in ANNOTATED), gaf("g4", REPAIR, "NOT|involved_in")]),
    "gaf saved as CSV": pd.DataFrame(
        [*(gaf(*pair) for pair in ANNOTATED), gaf("g4", REPAIR, "NOT|involved_in")]
    ).to_csv(header=False, index=False),
    "gaf with every cell quoted": pd.DataFrame([gaf(*pair) for pair in ANNOTATED]).to_csv(
        sep="\t", index=False, quoting=csv.QUOTE_ALL
    ),
    "gene2go": lines(
        [
            ("#tax_id", "GeneID", "GO_ID", "Evidence", "Qualifier", "GO_term", "PubMed", "Category"),
            *((1, gene, term, "IEA", "involved_in", "a name", "-", "Process") for gene, term in ANNOTATED),
            (1, "g4", REPAIR, "IDA", "NOT involved_in", "a name", "-", "Process"),
        ]
    ),
    "biomart": lines(
        [
            ("GO term name", "Gene stable ID", "GO term accession", "Gene name", "GO domain"),
            *(('"a name, with a comma"', gene, term, "", "x") for gene, term in ANNOTATED),
            ("", "g4", "", "", ""),
        ],
        ",",
    ),
    "eggnog": "## emapper-2.1.12\n##\n"
    + lines(
        [
            ("#query", "seed_ortholog", "evalue", "Description", "Preferred_name", "GOs", "KEGG_Pathway"),
            *(
                (f"{g}.t1", "1.X", 1e-9, "a b", "X", ",".join(t) or "-", "ko01100")
                for g, t in OF_GENES.items()
            ),
        ]
    )
    + "## 4 queries scanned\n",
    "interproscan": lines(
        (f"{g}.1", "a" * 32, 9, "Pfam", "PF1", "a b", 1, 9, 0.1, "T", "01-01-2026", "IPR1", "a b")
        + ("|".join(f"{term}(InterPro)" for term in t),) * bool(t)
        for g, t in reversed(OF_GENES.items())
    ),
}


@pytest.mark.parametrize("form", GO_FORMS)
def test_go_ids_become_pathways_of_the_datas_genes(write, form):
    path = write("annotation.txt", GO_FORMS[form])
    limits = {"priority": [0] * 4, "min_size": 1, "max_size": 9, "collection": "mine"}
    names = read_collection(Path(path), Remarks()).other_names

    def found(branch):
        sets = read_gene_sets(path, branch=branch)
        matched = match_gene_sets(sets, pd.DataFrame(index=list(OF_GENES)), other_names=names, **limits)
        return {name: genes.tolist() for name, genes in matched.members.items()}

    processes = found("go")
    assert processes["DNA repair"] == processes["DNA metabolic process"] == [0, 1]
    assert (processes["cell death"], processes["cellular process"]) == ([2], [0, 1, 2])
    assert "cytoplasm" not in processes and found("go_cc")["cytoplasm"] == [0]


def test_a_gaf_gives_its_release_and_only_the_synonyms_of_one_gene(write):
    collection = read_collection(Path(write("fb.gaf.gz", GO_FORMS["gaf"])), Remarks())
    assert (collection.release, collection.other_names["g1"]) == ("2026-06-19", ["FBgng1", "old-g1"])


@pytest.mark.parametrize("before", ["FBgng4", "NOT|", "PMID:1", "name"])
def test_a_gaf_row_that_a_line_break_divides_is_not_lost_in_silence(write, before):
    whole, remarks = read_collection(Path(write("a.gaf", GO_FORMS["gaf"])), quiet := Remarks()), Remarks()
    broken = lines([gaf("g4", REPAIR, "NOT|involved_in")]).replace(before, f"\n{before}")
    assert read_collection(Path(write("b.gaf", GO_FORMS["gaf"] + broken)), remarks) == whole
    (warning,) = remarks.warnings
    assert REPAIR in warning and warning.endswith("[skipped-annotations]") and not quiet.warnings


@pytest.mark.parametrize(("code", "branch"), {"BP": "go", "MF": "go_mf", "CC": "go_cc"}.items())
def test_direct_annotations_give_the_sets_of_bioconductor(write, reference, code, branch):
    table = reference("go_closure.tsv.gz").astype({"gene_id": str})
    path = write("direct.tsv", lines(table.loc[table["direct"], ["gene_id", "go_id"]].to_numpy()))
    expected = table[table["Ontology"] == code].groupby("name")["gene_id"].agg(sorted).to_dict()
    assert read_gene_sets(path, branch=branch) == expected


OBO = """format-version: 1.2
data-version: releases/2026-06-19
ontology: go

[Term]
id: GO:9000001
name: new process
namespace: biological_process
alt_id: GO:9000009
relationship: part_of GO:9000002 ! whole
relationship: has_part GO:9000004 ! piece

[Term]
id: GO:9000002
name: whole
namespace: biological_process

[Term]
id: GO:9000003
name: obsolete process
namespace: biological_process
is_obsolete: true
replaced_by: GO:9000002

[Term]
id: GO:9000004
name: piece
namespace: biological_process
"""


def test_a_newer_ontology_knows_terms_that_the_shipped_one_warns_of(write):
    path = write(
        "a.tsv", lines([("a", "GO:9000001"), ("b", "GO:9000009"), ("c", "GO:9000003"), ("d", REPAIR)])
    )
    with pytest.warns(match=r"75% of the annotations.*3 terms.*go-basic.obo"):
        assert read_gene_sets(path)["DNA repair"] == ["d"]
    with pytest.warns(match=r"25% of the annotations.*2026-06-19"):
        sets = read_gene_sets(path, ontology=write("go.obo.gz", OBO))
    assert sets == {"new process": ["a", "b"], "whole": ["a", "b", "c"]}
    with pytest.raises(InputError, match=r"a.tsv has no term"):
        read_gene_sets(path, ontology=path)


def test_the_shipped_tables_stay_small(root):
    tables = [
        *root.glob("resources/go_*.gz"),
        *root.glob("resources/progeny.*"),
        *root.glob("resources/*.genes.*"),
    ]
    assert len(tables) == 8 and sum(table.stat().st_size for table in tables) < 5e6
    assert (root / "resources/go_terms.tsv.gz").stat().st_size < 1.5e6
