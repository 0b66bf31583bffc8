"""Propose gene sets and classification where the data allow them, and otherwise say why not."""

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.evaluate.splits import random_splits, subjects_per_class
from shrinkomics.identity.set_matching import match_gene_sets
from shrinkomics.io.gmt import read_gene_sets
from shrinkomics.io.proposal.choices import Choices, ConfigBlock
from shrinkomics.settings import MIN_PER_CLASS, Classify, GeneSets
from shrinkomics.shipped import collection_file

_COLLECTION = "go"
# The run matches only the genes that pass its filter, and fails if no set is left.
_FEWEST_SETS = 10
# Many more than a run draws, since its seed differs.
_TRIAL_SPLITS = 1000


def _why_no_match(var: pd.DataFrame, organism: str) -> str | None:
    defaults = GeneSets()
    try:
        matched = match_gene_sets(
            read_gene_sets(collection_file(_COLLECTION)),
            var,
            priority=np.zeros(len(var)),
            min_size=defaults.min_size,
            max_size=defaults.max_size,
            collection=_COLLECTION,
            organism=organism,
        )
    except InputError:
        matched = None
    if matched is None or matched.summary["sets_tested"] < _FEWEST_SETS:
        symbols = [symbol for symbol in var["symbol"] if symbol]
        if not symbols:
            return f"The features ({listed(var.index[:2])}, ...) have no symbols."
        return f"Too few of the data's symbols ({listed(symbols[:2])}, ...) are in them."
    return " ".join(matched.warnings) or None


def propose_gene_sets(var: pd.DataFrame | None, organism: str, choices: Choices, block: ConfigBlock) -> None:
    """`var` is None if the values could not be read."""
    if choices.gene_sets:
        block.settings["gene_sets"] = {"collections": list(choices.gene_sets)}
    elif var is None:
        block.reasons.append("Gene sets: none, since the genes are not known yet.")
    elif problem := _why_no_match(var, organism):
        block.reasons.append(
            f"Gene sets: none. The shipped sets ({_COLLECTION}) suit human and mouse genes. {problem} Give "
            "--annotation a table of feature id and symbol, or --gene-sets a collection that suits the data."
        )
    else:
        block.settings["gene_sets"] = {"collections": [_COLLECTION]}
        block.reasons.append(f"Gene sets: {_COLLECTION}, the shipped Gene Ontology processes.")


def _splits_at_random(codes: Array, subjects: Array) -> bool:
    """Where subjects each lack other classes, a random split can leave a class too few to train on."""
    try:
        random_splits(codes, _TRIAL_SPLITS, Classify().test_fraction, subjects)
    except ValueError:
        return False
    return True


def propose_classification(classes: pd.Series, subjects: Array | None, block: ConfigBlock) -> None:
    codes = classes.cat.codes.to_numpy()
    sizes = subjects_per_class(codes, subjects)
    if sizes.min() < MIN_PER_CLASS:
        smallest = classes.cat.categories[sizes.argmin()]
        block.reasons.append(
            f"Classification: none. Each class needs {MIN_PER_CLASS} independent samples, and "
            f"{quoted(smallest)} has {sizes.min()}."
        )
    elif subjects is None or _splits_at_random(codes, subjects):
        block.settings["classify"] = True
        block.reasons.append("Classification: on random splits.")
    else:
        block.settings["classify"] = {"scheme": "loo"}
        block.reasons.append("Classification: leaving out one subject at a time, since they are few.")
