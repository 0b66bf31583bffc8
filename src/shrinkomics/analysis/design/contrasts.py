"""The contrasts of a data set: those that the config names, or else pairs of classes."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._arrays import Array
from shrinkomics.analysis.design.columns import adjusting_columns, contrast_cells, slope_values
from shrinkomics.analysis.design.covariates import covariates_of
from shrinkomics.analysis.design.mistakes import explain, require_cells
from shrinkomics.analysis.design.model import ContrastModel
from shrinkomics.analysis.design.sentences import contrast_sentence, two_group_sentence
from shrinkomics.analysis.samples import subjects_of
from shrinkomics.errors import InputError
from shrinkomics.inference.design import Comparison, Hypothesis
from shrinkomics.inference.design.arguments import using_every_sample
from shrinkomics.inference.design.comparison import GroupPair, covariate_matrix
from shrinkomics.inference.design.contrast import linear_contrast
from shrinkomics.inference.design.hypothesis import NotEstimableError, TooFewSamplesError
from shrinkomics.records.data import PreparationRecord
from shrinkomics.remarks import Remarks
from shrinkomics.settings import ALL_PAIRS, Adjustment, Contrast
from shrinkomics.wording import quoted


@dataclass(frozen=True)
class PlannedContrast:
    """A hypothesis, the `sentence` that states it, and the sample columns in its model."""

    hypothesis: Hypothesis
    sentence: str
    columns: list[str] = field(default_factory=list)
    is_slope: bool = False


def plan_contrasts(
    data: AnnData, settings: Adjustment, remarks: Remarks | None = None
) -> list[PlannedContrast]:
    planner = _Planner(data, settings, remarks or Remarks())
    if settings.contrasts is None:
        return planner.against_reference()
    if settings.contrasts == ALL_PAIRS:
        return planner.all_pairs()
    return planner.named(settings.named_contrasts)


class _Planner:
    def __init__(self, data: AnnData, settings: Adjustment, remarks: Remarks) -> None:
        record = PreparationRecord.of(data)
        self._data, self._settings, self._remarks = data, settings, remarks
        self._source, self._classes = record.samples_name, data.obs["group"].rename(record.group_column)
        self._covariates, subjects = covariates_of(data, settings, remarks), subjects_of(data)
        self._subjects = np.arange(data.n_obs) if subjects is None else subjects

    def against_reference(self) -> list[PlannedContrast]:
        """On the samples of each two classes alone."""
        classes, adjusted = self._classes, self._covariates
        reference, *others = classes.cat.categories
        planned = []
        for level in others:
            label, compared = f"{level} vs {reference}", classes.isin([reference, level])
            sides = (classes == reference).to_numpy(), (classes == level).to_numpy()

            def attempt(
                table: pd.DataFrame, label: str = label, sides: tuple[Array, Array] = sides
            ) -> Hypothesis:
                return using_every_sample(self._group_pair(label, *sides, table))

            try:
                hypothesis = attempt(adjusted)
            except (NotEstimableError, TooFewSamplesError) as error:
                own = classes[compared].to_frame()
                raise explain(
                    error, self._opening(label, error), own, adjusted[compared], self._remedy, attempt
                ) from None
            sentence = two_group_sentence(str(classes.name), reference, level, list(adjusted))
            planned.append(PlannedContrast(hypothesis, sentence, [str(classes.name), *adjusted]))
        return planned

    def all_pairs(self) -> list[PlannedContrast]:
        column, cells = str(self._classes.name), self._classes.to_frame()
        pairs = [
            Contrast(column=column, levels=list(pair))
            for pair in combinations(self._classes.cat.categories, 2)
        ]
        names = [f"{level} vs {reference}" for reference, level in (pair.columns[column] for pair in pairs)]
        if len(set(names)) < len(names):
            raise InputError(
                f"{self._source}: two pairs of classes have one name. Name them under `contrasts`."
            )
        return [self._planned(name, pair, cells, cells) for name, pair in zip(names, pairs, strict=True)]

    def named(self, contrasts: Mapping[str, Contrast]) -> list[PlannedContrast]:
        cells = contrast_cells(self._data, contrasts, self._remarks)
        others = adjusting_columns(cells, contrasts, self._source)
        return [self._planned(name, contrast, cells, others) for name, contrast in contrasts.items()]

    def _planned(
        self, name: str, contrast: Contrast, cells: pd.DataFrame, others: pd.DataFrame
    ) -> PlannedContrast:
        """`cells` and `others` have a row for each sample in the model."""
        slope = slope_values(cells[contrast.column], self._source) if contrast.slope else None
        model = ContrastModel(contrast, cells[contrast.categories], slope)
        require_cells(name, model, self._source)
        used = self._data.obs_names.isin(cells.index)
        # A column that is also a covariate is read as `covariate_types` says.
        adjusted = others.assign(**self._covariates[used]).drop(columns=list(contrast.columns))

        def attempt(table: pd.DataFrame) -> Hypothesis:
            hypothesis = linear_contrast(name, *model.matrices(table), self._subjects[used], used)
            return replace(hypothesis, comparison=self._two_groups(name, model, table))

        try:
            hypothesis = attempt(adjusted)
        except (NotEstimableError, TooFewSamplesError) as error:
            own = cells[list(contrast.columns)]
            raise explain(error, self._opening(name, error), own, adjusted, self._remedy, attempt) from None
        sentence = contrast_sentence(model, list(adjusted))
        return PlannedContrast(hypothesis, sentence, [*contrast.columns, *adjusted], contrast.slope)

    def _group_pair(self, label: str, reference: Array, level: Array, adjusted: pd.DataFrame) -> GroupPair:
        """`adjusted` needs a row only for the samples of the two groups."""
        covariates = np.zeros((self._data.n_obs, 0))
        if adjusted.shape[1]:
            known = pd.DataFrame(covariate_matrix(adjusted), adjusted.index)
            covariates = known.reindex(self._data.obs_names, fill_value=0).to_numpy()
        return GroupPair.of(label, reference, level, self._subjects, covariates)

    def _two_groups(self, name: str, model: ContrastModel, adjusted: pd.DataFrame) -> Comparison | None:
        if model.slope is not None or len(model.compared_cells) != 2:
            return None
        reference, level = (
            self._data.obs_names.isin(adjusted.index[model.members(cell)]) for cell in model.compared_cells
        )
        with suppress(NotEstimableError, TooFewSamplesError):  # The other cells may be needed.
            return self._group_pair(name, reference, level, adjusted).comparison()
        return None

    def _opening(self, name: str, error: ValueError) -> str:
        if isinstance(error, TooFewSamplesError):
            return f"{self._source}: "
        return f"{self._source}: in the contrast {quoted(name)}, "

    def _remedy(self, column: str) -> str:
        if column == self._settings.batch or column in self._settings.covariates:
            key = "`batch`" if column == self._settings.batch else "it from `covariates`"
            return f"Remove {key} to test anyway; any difference may then be due to {quoted(column)}."
        return (
            f"Every contrast is adjusted for the columns of the others. To test without {quoted(column)}, "
            "give the contrasts that name it a data set of their own."
        )
