"""A methods paragraph with references, written from the settings that were used."""

from shrinkomics import __version__
from shrinkomics.registry import CLASSIFIERS, GENE_TESTS, MEAN_TESTS, SELECTORS
from shrinkomics.report.findings import in_words
from shrinkomics.report.results import Results
from shrinkomics.settings import Classify, Dataset, GeneSets

REFERENCES = {
    "Bai et al. 2009": "Bai Z, Jiang D, Yao JF, Zheng S. Annals of Statistics 37:3822–3840 (2009).",
    "Benjamini and Hochberg 1995": (
        "Benjamini Y, Hochberg Y. Journal of the Royal Statistical Society B 57:289–300 (1995)."
    ),
    "Bolstad et al. 2003": "Bolstad BM, Irizarry RA, Åstrand M, Speed TP. Bioinformatics 19:185–193 (2003).",
    "Dong 2015": (
        "Dong K. High-dimensional covariance matrix estimation with application to Hotelling's tests. PhD "
        "thesis, Hong Kong Baptist University (2015)."
    ),
    "Dudoit et al. 2002": (
        "Dudoit S, Fridlyand J, Speed TP. Journal of the American Statistical Association 97:77–87 (2002)."
    ),
    "Langsrud 2005": "Langsrud Ø. Statistics and Computing 15:53–60 (2005).",
    "McCarthy et al. 2012": "McCarthy DJ, Chen Y, Smyth GK. Nucleic Acids Research 40:4288–4297 (2012).",
    "Nadeau and Bengio 2003": "Nadeau C, Bengio Y. Machine Learning 52:239–281 (2003).",
    "Robinson and Oshlack 2010": "Robinson MD, Oshlack A. Genome Biology 11:R25 (2010).",
    "Robinson and Smyth 2008": "Robinson MD, Smyth GK. Biostatistics 9:321–332 (2008).",
    "Schott 2007": "Schott JR. Computational Statistics & Data Analysis 51:6535–6542 (2007).",
    "Smyth 2004": "Smyth GK. Statistical Applications in Genetics and Molecular Biology 3:3 (2004).",
    "Wang et al. 2014": "Wang C, Tong T, Cao L, Miao B. Journal of Multivariate Analysis 125:222–232 (2014).",
    "Wang et al. 2015": "Wang C, Pan G, Tong T, Zhu L. Statistica Sinica 25:993–1008 (2015).",
    "Witten 2011": "Witten DM. Annals of Applied Statistics 5:2493–2518 (2011).",
}
_SOURCES = {
    "bss_wss": "Dudoit et al. 2002",
    "dlda": "Dudoit et al. 2002",
    "dqda": "Dudoit et al. 2002",
    "edger": "Robinson and Smyth 2008",
    "moderated_t": "Smyth 2004",
    "nb_lrt": "McCarthy et al. 2012",
    "nblda": "Dong 2015",
    "plda": "Witten 2011",
    "pooled_qda": "Dong 2015",
    "power_plda": "Witten 2011",
    "ridge_lda": "Wang et al. 2015",
    "shrunken_means_dlda": "Wang et al. 2014",
    "shrunken_means_dqda": "Wang et al. 2014",
    "shrunken_means_lda": "Wang et al. 2014",
}
_NORMALIZATIONS = {
    "none": "not normalised further",
    "quantile": "quantile-normalised (Bolstad et al. 2003)",
    "standardize": "standardised within each array",
    "dudoit": "clipped, filtered, logged and standardised within each array (Dudoit et al. 2002)",
}


def _cited(name: str, description: str) -> str:
    return f"{description} ({_SOURCES[name]})" if name in _SOURCES else description


def _preparation(results: Results) -> str:
    record = results.checks["record"]
    if results.checks["assay"] == "counts":
        steps = (
            "filtered for expression and " * record["filter"] + "scaled by TMM (Robinson and Oshlack 2010)"
        )
        sentence = f"Counts were {steps}; Gaussian methods used log₂ counts per million."
    else:
        sentence = (
            "Array values were "
            f"{'log₂-transformed and ' * record['log']}{_NORMALIZATIONS[record['normalize']]}."
        )
    return f"{sentence} Of {record['features']:,} features, {results.checks['genes']:,} were tested."


def _gene_sets(results: Results, settings: GeneSets) -> str:
    null = (
        "rotations (Langsrud 2005)"
        if settings.resampling == "rotation"
        else "label permutations (all of them, if fewer exist)"
    )
    text = (
        f"Gene sets of {in_words(list(results.summaries['gene_sets']['collections']))} with "
        f"{settings.min_size} to {settings.max_size} measured genes, each gene represented by its most "
        "highly expressed feature, were tested with the shrinkage-based diagonal Hotelling statistic (Dong "
        f"2015) against {settings.rotations:,} {null}."
    )
    if settings.tests:
        text += (
            " They were also tested with "
            f"{in_words([MEAN_TESTS[name].description for name in settings.tests])}."
        )
    if settings.covariance:
        text += (
            " Covariance matrices were compared by the corrected likelihood ratio (Bai et al. 2009) or, "
            f"for larger sets, Schott's test (Schott 2007), against {settings.covariance_permutations:,} "
            "permutations."
        )
    return text


def _classification(results: Results, settings: Classify) -> str:
    summary = results.performance
    scheme = {
        "random": (
            f"{summary['splits']:,} stratified random splits, each testing {settings.test_fraction:.0%} of "
            "the samples"
        ),
        "kfold": (
            f"{settings.repeats} repeats of stratified {summary['splits'] // settings.repeats}-fold "
            "cross-validation"
        ),
        "loo": "leave-one-out cross-validation",
    }[settings.scheme]
    text = (
        "Samples were classified by "
        f"{in_words([_cited(m, CLASSIFIERS[m].description) for m in summary['methods']])}, using the top "
        f"{in_words([str(size) for size in sorted(settings.n_genes)])} genes ranked by "
        f"{' or '.join(_cited(name, SELECTORS[name].description) for name in summary['selectors'])}. Errors "
        "come from "
        f"{scheme}{', with no subject on both sides' * bool(results.checks['record']['subject'])}; "
        "filtering, normalisation and gene selection were learnt from each training side alone. Intervals "
        "allow for overlapping splits (Nadeau and Bengio 2003) and are at least as wide as a score "
        "interval for the number of subjects."
    )
    if settings.auto:
        text += (
            " For the expected error, method and number of genes were chosen by five-fold cross-validation "
            "within each training side."
        )
    if settings.holdout:
        text += (
            f" The {summary['held_out']} samples of the cohort {settings.holdout.level} were used only to "
            "test the classifiers so trained."
        )
    if settings.permutations:
        text += f" The errors' p-values come from {settings.permutations:,} label permutations."
    return text


def methods_paragraph(results: Results, dataset: Dataset, seed: int) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    test = results.summaries["genes"]["test"]
    design = [f"paired by {dataset.subject}{' (the exact test aside)' * (test == 'edger')}"] * results.checks[
        "paired"
    ]
    design += [f"adjusted for {in_words(dataset.covariates)}"] if dataset.covariates else []
    sentences = [
        f"Data were analysed with shrinkomics {__version__} (seed {seed}).",
        _preparation(results),
        f"Genes were compared with {_cited(test, GENE_TESTS[test].description)}.",
        _gene_sets(results, dataset.gene_sets) if dataset.gene_sets else "",
        f"Tests of means were {in_words(design)}." if design else "",
        "False discovery rates were controlled within each contrast and collection (Benjamini and Hochberg "
        "1995).",
        _classification(results, dataset.classify) if dataset.classify and results.performance else "",
    ]
    text = " ".join(filter(None, sentences))
    return text, [reference for key, reference in REFERENCES.items() if f"({key})" in text]
