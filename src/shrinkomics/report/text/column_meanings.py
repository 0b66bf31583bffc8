"""Descriptions of each result table and column, for the first sheet of results.xlsx."""

TABLES = {
    "contrasts": "The questions that were put to the samples.",
    "warnings": "What to check before trusting the results.",
    "themes": "The pathways that stand out. Significant sets with largely the same leading genes are one "
    "theme, shown by its best set. If there is no row, no pathway stands out.",
    "single_genes": "Sets that are significant only through one gene, which says little of the pathway.",
    "overlaps": "Each significant gene and theme, by the contrasts in which it is significant. Being so in "
    "one contrast only is no evidence that the contrasts differ: to test that, give a contrast `between`.",
    "enrichment": "Whether each gene set stands out from the other genes. It does if q_overall is 0.05 or "
    "less.",
    "genes": "Single genes, the most significant first within each contrast. Filtered genes have no row.",
    "gene_sets": "Whether each gene set changed at all. Where classes differ broadly, nearly all have.",
    "gene_set_covariance": "Whether the variances or correlations of a set's genes differ by class.",
    "classification": "Error rates on samples left out of training. Quote the row auto if there is one, "
    "since the best of the others is optimistic. The predictions behind them are in predictions.tsv.gz.",
    "by_batch": "Error rates in each batch, of classifiers trained on the other batches.",
    "holdout": "Error rates in the held-out cohort. Here auto is the saved model.",
    "holdout_predictions": "Each classifier's call for each sample of the held-out cohort.",
    "signature": "The genes that the saved classifier uses, the best first.",
    "samples": "What the checks found of each sample. No sample was relabelled or left out for it.",
}

_FALSE_DISCOVERIES = "The false discovery rate if this row and all with a smaller p are called significant"
_IN_ANY_TABLE = {
    "contrast": "The question tested; see the sheet contrasts.",
    "question": "What is compared, and what a positive value means.",
    "warning": "The cause and, where there is one, the remedy.",
    "gene": "The feature's id, as in the data.",
    "symbol": "The gene's current symbol; empty if unknown.",
    "collection": "The source of the gene set.",
    "gene_set": "The set's name in its collection.",
    "size": "How many of the set's genes were tested.",
    "q_value": f"{_FALSE_DISCOVERIES}, within the contrast and collection. Up to 0.05 is usual.",
    "q_overall": "The false discovery rate for standing out by either test. Up to 0.05 is significant.",
    "significant_in": "The contrasts, each with the way that it moved there.",
    "weighted": "Whether the set's genes have weights. Then z_direction is its activity, and alone decides.",
    "note": "Why cells are empty, or what else to know of the row.",
    "method": "The classifier. auto chooses a method and a number of genes from the training samples alone.",
    "n_genes": "The most genes that the classifier may use.",
    "genes_used": "The genes that can change a prediction, averaged over the fitted models.",
    "error": "The share of test samples that were misclassified.",
    "error_low": "The lower end of the error's 95% interval.",
    "error_high": "The upper end of the error's 95% interval.",
    "balanced_error": "The mean of the classes' own error rates.",
    "auc": "The area under the ROC curve: 1 is perfect and 0.5 is chance.",
    "auc_low": "The lower end of the AUC's 95% interval.",
    "auc_high": "The upper end of the AUC's 95% interval.",
    "log_loss": "The mean of −ln of the probability given to the true class; lower is better.",
    "brier": "The mean squared error of the probabilities; lower is better.",
    "p_value": "How often classifiers did as well with shuffled labels.",
    "batch": "The batch that was left out and tested.",
    "split": "The number of the division into training and test samples.",
    "sample": "The sample's id.",
    "truth": "Its class in the sample sheet.",
    "predicted": "The class that the classifier called.",
    "chosen_method": "For auto, the method that it chose.",
    "chosen_n_genes": "For auto, the number of genes that it chose.",
}
_LEADING = "Up to ten genes that drive the result. A significant set that lists one rests on it alone."
_BY_TABLE = {
    "samples": {
        "group": "Its class in the sample sheet.",
        "resembles": "Another class that it is much more like than its own.",
        "copy_of": "Another sample whose values are the same, or nearly.",
        "outlier": "true if it is far from all the other samples.",
        "inferred_sex": "By XIST and the Y genes, for human and mouse; empty if they do not tell.",
        "library_size": "For counts, its reads in the genes kept.",
        "correlation": "Its median correlation with the other samples of its class.",
    },
    "themes": {
        "movement": "Which way its genes moved, with the sign that the contrast states.",
        "strength": "In the sheet enrichment: z if that test is passed, else the size of z_direction.",
        "sets": "How many significant sets the theme holds.",
        "leading_genes": _LEADING,
        "q_value": "The false discovery rate for having changed more than other genes, either way.",
        "q_direction": "The same for having moved one way.",
    },
    "single_genes": {
        "single_gene": "The gene that the set rests on.",
        "movement": "Which way that gene moved.",
    },
    "genes": {
        "log2_fold_change": "The change on the log₂ scale: 1 is a doubling and −1 a halving. Empty if the "
        "contrast tests several differences at once.",
        "score": "The test's measure of separation; larger is stronger.",
        "p_value": "How likely so large a change would be if the gene did not differ.",
        "q_value": f"{_FALSE_DISCOVERIES}, within the contrast. Up to 0.05 is usual.",
        "standard_error": "The uncertainty of the log₂ fold change.",
        "mean_expression": "The mean log₂ value (for counts, per million reads) in the contrast's samples.",
        "shrunken_log2_fold_change": "The log₂ fold change, less what noise could explain. Rank sizes by it.",
    },
    "enrichment": {
        "z": "How much more the set changed than other genes, up or down, in standard deviations.",
        "p_value": "How likely so large a z would be for a set like any other.",
        "z_direction": "How far the set moved one way, against the other genes; positive is up.",
        "p_direction": "The p-value of z_direction.",
        "q_direction": "The false discovery rate of p_direction alone.",
        "genes_up": "Its genes that rose and are among the fifth of genes that changed most.",
        "genes_down": "Its genes that fell and are among that fifth.",
        "leading_genes": _LEADING,
        "theme": "For a significant set with several leading genes, the best set that shares them.",
    },
    "gene_sets": {
        "statistic": "The shrinkage Hotelling statistic: the genes' squared changes over their variances.",
        "z": "The statistic's distance from what no change would give, in standard deviations.",
        "p_value": "How likely so large a statistic would be if no gene of the set differed.",
        "p_chi2": "The published chi-squared p-value. It takes genes as independent, and is often too small.",
        "p_normal": "The published normal p-value, with the same fault.",
        "mean_log2_fold_change": "The mean log₂ fold change of its genes; near 0 if they move both ways. "
        "For counts it comes from log-CPM, which understates the change of genes with few reads.",
        "top_genes": "The five genes that add most to the statistic.",
    },
    "gene_set_covariance": {
        "test": "The statistic used, which depends on the numbers of genes and samples.",
        "statistic": "The difference between the classes, as a z-score.",
        "p_value": "How often shuffled samples gave as large a statistic.",
        "log_determinant_reference": "How freely the set's genes vary in the reference class.",
        "log_determinant_level": "The same in the other class.",
    },
    "signature": {
        "contrast": "The class, and the reference that it is set against.",
        "rank": "The gene's place in the classifier's ranking.",
        "weight": "What one more unit of the gene adds to the class's score; empty if that is not linear.",
        "log2_fold_change": "The difference of the classes' mean log₂ values, with nothing adjusted for.",
        "selection_frequency": "The share of splits whose model used the gene. A low one may be noise.",
    },
}
_BY_PREFIX = {
    "factor_": "Its value of hidden factor {}, for which genes and sets were adjusted.",
    "p_": "The p-value of the published test {}.",
    "score_": "The classifier's score for {}. It ranks samples, and is no probability.",
    "probability_": "The calibrated probability of {}.",
}


def meaning_of(table: str, column: str) -> str:
    meanings = _IN_ANY_TABLE | _BY_TABLE.get(table, {})
    if column in meanings:
        return meanings[column]
    prefix, _, name = column.partition("_")
    return _BY_PREFIX[f"{prefix}_"].format(name)


# Where a combination of cohorts differs from a data set. The empty key stands for the table itself.
_OF_COMBINED = {
    "": "The error rates in each cohort, of a classifier that was chosen and trained on the others.",
    "contrast": "The class, and the reference that it is set against.",
    "gene": "The gene's Entrez id, or for a mouse's its Ensembl id; else its name in the data.",
    "cohorts": "How many of the pooled cohorts tested it.",
    "cohorts_agreeing": "How many of those have the sign of the pooled effect.",
    "effect_size": "The difference of the classes in standard deviations (Hedges' g).",
    "standard_error": "The uncertainty of the effect size.",
    "i_squared": "The share of the spread of the cohorts' effects that chance does not explain, from 0 to 1.",
    "replicated": "Whether the cohorts agree, and it is significant without the one in which it is clearest.",
    "q_replication": "The false discovery rate of the test without that cohort.",
    "cohort": "The cohort that was left out.",
    "samples": "Its number of samples.",
    "unlike_training": "The share of its samples whose highest genes are low in the training cohorts.",
    "log_loss": "Of the probabilities, with equal weight for each class; lower is better.",
    "brier": "The probabilities' mean squared error, with equal weight for each class; lower is better.",
    "chosen_method": "The method that the other cohorts chose.",
    "chosen_n_genes": "The number of genes that they chose.",
    "weight": "What one more unit of the gene's normal score adds to the class's score.",
}
_BY_ENDING = {
    "_low": "The lower end of the 95% interval of {}.",
    "_high": "The upper end of the 95% interval of {}.",
    "_within": "The {} of cross-validation inside this cohort alone.",
}


def combined_meaning(table: str, column: str) -> str:
    """Of the table itself, if `column` is empty. A cohort's own figure has its name after a colon."""
    name, _, cohort = column.partition(":")
    if not column and table != "by_cohort":
        return TABLES[table]
    if ending := next(filter(name.endswith, _BY_ENDING), None):
        return _BY_ENDING[ending].format(name.removesuffix(ending))
    return (_OF_COMBINED.get(name) or meaning_of(table, name)) + (f" In {cohort} alone." if cohort else "")
