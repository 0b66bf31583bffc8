"""The results in plain words, for the top of the report and the terminal."""

from collections.abc import Sequence

import pandas as pd

from shrinkomics.io.remarks import counted
from shrinkomics.report.results import FDR, Results, labels_of


def in_words(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def overview(results: Results) -> str:
    checks = results.checks
    sizes = [f"{name}: {checks['codes'].count(code)}" for code, name in enumerate(checks["classes"])]
    kind = "genes (read counts)" if checks["assay"] == "counts" else "array features"
    return (
        f"{len(checks['samples'])} samples ({', '.join(sizes)}), {checks['genes']:,} "
        f"{kind}{', in pairs' * checks['paired']}."
    )


def _genes(contrast: str, genes: pd.DataFrame) -> str:
    changed = genes[genes["q_value"] <= FDR]
    if changed.empty:
        return f"{contrast}: no single gene differs at a false discovery rate of {FDR:.0%}."
    leaders = list(dict.fromkeys(labels_of(changed)))[:3]
    return (
        f"{contrast}: {counted(len(changed), 'gene')} changed at a false discovery rate of {FDR:.0%} "
        f"({(changed['log2_fold_change'] > 0).sum():,} up), led by {in_words(leaders)}."
    )


def _gene_sets(contrast: str, sets: pd.DataFrame) -> str:
    changed = sets[sets["q_value"] <= FDR]
    if changed.empty:
        return (
            f"{contrast}: none of {counted(len(sets), 'gene set')} changed at a false discovery rate of "
            f"{FDR:.0%}."
        )
    sentence = (
        f"{contrast}: {len(changed):,} of {counted(len(sets), 'gene set')} changed, most clearly "
        f"“{changed['gene_set'].iloc[0]}”."
    )
    if len(changed) > len(sets) / 2 and len(sets) > 10:
        sentence += " With so broad a difference, the order of the sets says more than their p-values."
    return sentence


def _rate(row: pd.Series) -> str:
    return f"{row['error']:.1%} (95% interval {row['error_low']:.0%} to {row['error_high']:.0%})"


def _classification(results: Results) -> list[str]:
    summary = results.performance
    if not summary:
        return ["No classifier could be fitted; see the warnings."]
    row = results.tables["classification"].loc[summary["headline"]]
    chance = f"always guessing the largest class would err {summary['chance_error']:.0%}"
    if row["method"] == "auto" or len(results.tables["classification"]) == 1:
        sentence = f"Expected error on new samples: {_rate(row)}, with AUC {row['auc']:.2f}; {chance}."
    else:
        sentence = (
            f"The lowest error is {_rate(row)}, which is optimistic because it is the best of several; "
            f"{chance}."
        )
    if row["error_high"] >= summary["chance_error"]:
        sentence += " The classifier is not clearly better than that."
    if "p_value" in row:
        sentence += f" Shuffling the labels gives p = {row['p_value']:.2g}."
    sentences = [sentence]
    if choice := summary.get("choice"):
        saved = (
            f"The saved model is {choice['method']} on "
            f"{counted(results.tables['signature']['rank'].max(), 'gene')}."
        )
        if "holdout" in results.tables:
            held = (
                results.tables["holdout"]
                .set_index(["method", "n_genes"])
                .loc[choice["method"], choice["n_genes"]]
            )
            saved += f" On the {summary['held_out']} held-out samples it errs {_rate(held)}."
        sentences.append(saved)
    return sentences


def findings(results: Results) -> list[str]:
    sentences = [_genes(*contrast) for contrast in results.by_contrast("genes")]
    sentences += [_gene_sets(*contrast) for contrast in results.by_contrast("gene_sets")]
    sentences += [
        f"{contrast}: co-expression differs in {(sets['q_value'] <= FDR).sum():,} of "
        f"{sets['p_value'].count():,} sets tested."
        for contrast, sets in results.by_contrast("gene_set_covariance")
    ]
    return sentences + (_classification(results) if "classification" in results.tables else [])
