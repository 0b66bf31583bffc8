"""GEO data state their assay only when read, so the jobs refuse what the config would have refused."""

import pytest

from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.errors import InputError
from shrinkomics.settings import Adjustment, Classify


def test_a_gene_test_for_counts_is_refused_for_arrays(prepared):
    with pytest.raises(InputError, match=r"matrix\.tsv: `nb_ql` needs read counts.*remove `genes\.test`"):
        gene_table(prepared(), Adjustment(), "nb_ql")


@pytest.mark.parametrize(("key", "method"), [("methods", "plda"), ("select", "edger")])
def test_a_classifier_or_ranking_for_counts_is_refused_for_arrays(key, method, prepared):
    with pytest.raises(InputError, match=rf"matrix\.tsv: `{method}` needs read counts.*use dlda"):
        Classification(prepared(), Classify(**{key: method}), 1)


@pytest.mark.parametrize("preprocess", [{"log": True}, {"normalize": "quantile"}])
def test_the_preprocessing_of_arrays_is_refused_for_counts(preprocess, prepared):
    with pytest.raises(InputError, match=r"matrix\.tsv: `log` and `normalize` are for arrays"):
        prepared({"preprocess": preprocess}, assay="counts")
