"""Config lines and command-line flags that warnings suggest, ready to paste."""

import shlex
from collections.abc import Iterable, Sequence

from anndata import AnnData

from shrinkomics._utils.wording import as_yaml, listed
from shrinkomics.analysis.design.contrasts import plan_contrasts
from shrinkomics.errors import InputError
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment


def _key_or_flag(key: str, names: list[str]) -> str:
    # A name that holds a comma is understood only alone.
    words = names if any("," in name for name in names) else [",".join(names)]
    flags = " ".join(f"--{key} {shlex.quote(word)}" for word in words)
    return f"set `{key}: {as_yaml(names)}`, or give `{flags}`"


def how_to_exclude(data: AnnData, samples: Iterable[str]) -> str:
    """The suggested line includes the samples that are excluded already."""
    names = list(samples)
    line = _key_or_flag("exclude", [*PreparationRecord.of(data).excluded, *names])
    remedy = f"To leave {'it' if len(names) == 1 else 'them'} out, {line}."
    left = data.obs["group"].drop(names).value_counts()
    too_small = left.index[left < 2]
    return f"{remedy} But that leaves too few samples of {listed(too_small)}." if len(too_small) else remedy


def with_covariates(settings: Adjustment, names: Sequence[str]) -> Adjustment:
    return settings.model_copy(update={"covariates": list(dict.fromkeys([*settings.covariates, *names]))})


def how_to_adjust(data: AnnData, settings: Adjustment, names: Sequence[str]) -> str:
    """The suggested line keeps the present covariates. It is tried here, to tell the user if it fails."""
    adjusted = with_covariates(settings, names)
    remedy = f"To adjust, {_key_or_flag('covariates', adjusted.covariates)}."
    try:
        plan_contrasts(data, adjusted)
    except InputError as error:
        return f"{remedy} But first resolve this error: {str(error).splitlines()[0]}"
    return remedy
