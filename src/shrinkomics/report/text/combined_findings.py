"""The report's sentences on a combination of cohorts: its findings and its methods."""

from shrinkomics._utils.wording import counted, in_words
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.combined import MeanRate
from shrinkomics.report.combined import JointResults
from shrinkomics.report.text.references import REFERENCES
from shrinkomics.report.text.set_findings import theme_sentences

_GENES_NAMED = 5


def overview(results: JointResults) -> str:
    totals = [sum(sizes) for sizes in zip(*results.summary.sizes.values(), strict=True)]
    classes = ", ".join(
        f"{size:,} {name}" for size, name in zip(totals, results.summary.classes, strict=True)
    )
    cohorts = f"{len(results.cohorts)} cohorts ({in_words(results.cohorts)})"
    return f"{cohorts}, with {sum(totals):,} samples: {classes}."


def _genes(results: JointResults, contrast: str) -> str:
    genes = results.rows("genes", contrast)
    found, measured = genes[genes["replicated"]], counted(int((genes["cohorts"] > 1).sum()), "gene")
    sentence = (
        f"{contrast}: {f'{len(found):,}' if len(found) else 'none'} of the {measured} in two or more cohorts"
    )
    sentence += " replicate" if len(found) > 1 else " replicates"
    if len(found):
        up, best = int((found["effect_size"] > 0).sum()), found.head(_GENES_NAMED)
        names = best["symbol"].where(best["symbol"] != "", best["gene"]).tolist()
        sentence += f" ({up:,} up and {len(found) - up:,} down), led by {in_words(names)}"
    if unconfirmed := int(((genes["q_value"] <= FDR) & (genes["cohorts"] > 1) & ~genes["replicated"]).sum()):
        sentence += (
            f". Significant when pooled, but not confirmed beyond one cohort: {counted(unconfirmed, 'gene')}"
        )
    return f"{sentence}."


def _sets(results: JointResults, contrast: str) -> list[str]:
    if not results.sets or (rows := results.rows("enrichment", contrast)).empty:
        return []
    but = ", except sets driven by one gene" if rows["replicated"].any() else ""
    return theme_sentences(contrast, results.sets) or [f"{contrast}: no gene set replicates{but}."]


def _rate(rate: MeanRate, spec: str) -> str:
    return f"{rate.value:{spec}} (95% interval {rate.low:{spec}} to {rate.high:{spec}})"


def _classification(results: JointResults) -> list[str]:
    if not (summary := results.classification):
        return []
    if not summary.means:
        return ["No cohort could be predicted from the others, so the saved classifier is untested."]
    auc, error = summary.means["auc"], summary.means["balanced_error"]
    sentence = (
        f"In a cohort that it has not seen, the classifier has a mean AUC of {_rate(auc, '.2f')} and a "
        f"balanced error of {_rate(error, '.0%')}."
    )
    if auc.within is not None:
        sentence += f" Trained and tested within each cohort, it has {auc.within:.2f} and {error.within:.0%}."
    if not summary.beats_chance:
        return [f"{sentence} On these samples, it is not clearly better than guessing across cohorts."]
    table = results.tables["by_cohort"].dropna(subset="auc")
    worst = table.loc[table["balanced_error"].idxmax()]
    if worst["balanced_error"] > error.value:
        sentence += f" It errs most in {worst['cohort']} ({worst['balanced_error']:.0%})."
    return [sentence]


def findings(results: JointResults) -> list[str]:
    by_contrast = ([_genes(results, contrast), *_sets(results, contrast)] for contrast in results.contrasts)
    return [sentence for sentences in by_contrast for sentence in sentences] + _classification(results)


def methods(results: JointResults) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    text = (
        "Each cohort was prepared on its own, as its section says. Features were matched by gene, and a "
        "gene's highest feature stood for it. Its difference, under the cohort's own design, was "
        "standardised by the standard deviation between samples (Hedges 1981) and pooled with random effects "
        "(DerSimonian and Laird 1986). A gene replicates if the moderated tests of all cohorts but its "
        "best are significant together (Benjamini and Heller 2008), in the direction of a pooled effect "
        "that is significant or that every cohort shares; all at a "
        f"false discovery rate of {FDR:.0%} (Benjamini and Hochberg 1995)."
    )
    if results.sets:
        text += (
            " The cohorts' competitive tests of gene sets were combined as a weighted sum of z-scores, with "
            "the correlation of the cohorts' gene scores allowed for. A significant set replicates if it "
            "stays so without its best cohort."
        )
    if summary := results.classification:
        text += (
            " Each sample's genes were ranked and turned into normal scores. Each cohort was predicted, one "
            "sample at a time, by linear discriminant analysis of the others, with equal weight for every "
            "cohort and class. The genes, their number, the method and the calibration were learnt from "
            f"those others alone. The saved model is {summary.method} of {summary.n_genes} genes."
        )
    return text, [reference for name, reference in sorted(REFERENCES.items()) if name in text]
