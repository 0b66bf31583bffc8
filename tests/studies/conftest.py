from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shrinkomics.analysis.study_data import study_set
from shrinkomics.io import read_gene_sets
from shrinkomics.io.study_inputs import load_study_data
from shrinkomics.io.study_sources import SHIPPED_PATHWAYS, study_source
from shrinkomics.settings import Studies
from shrinkomics.studies import StudySet, compare, load_study, run_study

PUBLIC_CLASSES = {
    "golub": ["ALL", "AML"],
    "nakayama": ["synovial sarcoma", "myxoid liposarcoma"],
    "cervical": ["normal", "tumor"],
}


@pytest.fixture(scope="session")
def published(root):
    """The printed values of each study that has any."""
    return {path.stem: pd.read_csv(path, sep="\t") for path in root.glob("resources/published/*.tsv")}


@pytest.fixture
def real_data(request):
    """Reads a study's real data. Only those that are not shipped can skip a test."""

    def read(name, with_pathways):
        if name in PUBLIC_CLASSES:
            x, groups = request.getfixturevalue("shared_study")(name)
            codes = pd.Index(PUBLIC_CLASSES[name]).get_indexer(groups)
            assay = "counts" if name == "cervical" else "microarray"
            return StudySet(np.ascontiguousarray(x[codes >= 0], float), codes[codes >= 0], assay)
        source = study_source(name, Studies(download=False))
        pathways = read_gene_sets(SHIPPED_PATHWAYS) if with_pathways else None
        return study_set(load_study_data(source, None, with_pathways), source, pathways)

    return read


@pytest.fixture
def run_excerpt(real_data, published):
    """Makes the first runs of some cells of one part: the very runs that `reproduce` begins with."""

    def run(name, part, cells, runs, methods=None):
        study = load_study(name)
        whole = study.parts[part]
        chosen = [whole.cells[k] for k in pd.DataFrame(whole.cells).query(cells).index]
        excerpt = replace(
            whole,
            cells=chosen,
            runs=runs,
            methods={method: whole.methods[method] for method in methods or whole.methods},
        )
        sources = {cell["dataset"] for cell in chosen if "dataset" in cell}
        data = {source: real_data(source, with_pathways=name == "calibration") for source in sources}
        table = run_study(replace(study, parts={part: excerpt}), data)
        return compare(study, table, published.get(name))

    return run
