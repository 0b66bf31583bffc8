"""How many draws from the null each contrast's tests had, and which tests that left undecided."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from shrinkomics.records.differences import DrawAccount, Draws
from shrinkomics.wording import counted


class FirstDraws(NamedTuple):
    """The draws that a set gets unless its p is clearly large or tiny, out of how many possible ones."""

    made: int
    possible: float


def with_account(
    tables: Sequence[pd.DataFrame],
    first_draws: Mapping[str, FirstDraws],
    noun: str,
    limit_key: str,
    warnings: Sequence[str] = (),
) -> tuple[pd.DataFrame, DrawAccount]:
    """The contrasts' tables as one, and their draws. `limit_key` is the setting that caps them."""
    table = pd.concat(tables, ignore_index=True)
    draws, warnings = {}, list(warnings)
    for contrast, rows in table.groupby("contrast", sort=False):
        most, undecided = int(rows["draws"].max()), int(rows["undecided"].sum())
        first = first_draws[contrast]
        draws[contrast] = Draws(first=first.made, most=most, undecided=undecided)
        if undecided:
            cause = f"the draws stopped at {most:,}. Raise `gene_sets.{limit_key}`"
            if first.possible <= 2 * most:
                cause = f"the labels can be arranged in only {first.possible:,.0f} ways. "
                cause += "Permutation needs more samples"
            warnings.append(
                f"{contrast}: {counted(undecided, noun)} at or near the smallest possible p could not become "
                f"significant, because {cause}, or test fewer sets."
            )
    return table.drop(columns=["draws", "undecided"]), DrawAccount(draws=draws, warnings=warnings)
