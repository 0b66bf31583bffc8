"""Build the contrasts to test: those that the config names, or else pairs of classes."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics.analysis.design.classes import equals_classes, subjects_of
from shrinkomics.analysis.design.contrast_columns import ContrastColumns
from shrinkomics.analysis.design.covariates import covariates_of
from shrinkomics.analysis.design.estimability import explain, require_cells
from shrinkomics.analysis.design.model_matrix import ContrastModel
from shrinkomics.analysis.design.sentences import contrast_sentence, two_group_sentence
from shrinkomics.errors import InputError
from shrinkomics.inference.design import Comparison, Hypothesis
from shrinkomics.inference.design.arguments import using_every_sample
from shrinkomics.inference.design.contrast import linear_contrast
from shrinkomics.inference.design.group_pairs import GroupPair, covariate_matrix
from shrinkomics.inference.design.hypothesis import NotEstimableError, TooFewSamplesError
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment, Contrast


@dataclass(frozen=True)
class PlannedContrast:
    """A hypothesis, the `sentence` that states it, and its model's sample `columns`, the tested first."""

    hypothesis: Hypothesis
    sentence: str
    columns: list[str]
    is_slope: bool = False
    lacks_group: bool = False


def plan_contrasts(
    data: AnnData, settings: Adjustment, remarks: Remarks | None = None
) -> list[PlannedContrast]:
    planner = _Planner(data, settings, remarks or Remarks())
    if named := settings.named_contrasts:
        columns = ContrastColumns.of(data, named)
        return [planner.named(name, contrast, columns) for name, contrast in named.items()]
    classes = list(data.obs["group"].cat.categories)
    if settings.contrasts is None:
        return [planner.two_classes_alone(classes[0], level) for level in classes[1:]]
    planned = [planner.two_classes_among_all(*pair) for pair in combinations(classes, 2)]
    if len({contrast.hypothesis.label for contrast in planned}) < len(planned):
        raise InputError("Two pairs of classes would have one name. Name each pair under `contrasts`.")
    return planned


def plan_pair(data: AnnData, settings: Adjustment, reference: str, level: str) -> PlannedContrast:
    """The contrast that two classes would have by default, whatever `settings.contrasts` are."""
    return _Planner(data, settings, Remarks()).two_classes_alone(reference, level)


class _Planner:
    def __init__(self, data: AnnData, settings: Adjustment, remarks: Remarks) -> None:
        record, classes = PreparationRecord.of(data), data.obs["group"]
        self._samples, self._settings, self._remarks = data.obs_names, settings, remarks
        self._group = record.group_column if equals_classes(data, record.group_column) else "group"
        self._source, self._classes = record.samples_name, classes.rename(self._group)
        self._covariates, subjects = covariates_of(data, settings, remarks), subjects_of(data)
        self._subjects = np.arange(data.n_obs) if subjects is None else subjects

    def two_classes_alone(self, reference: str, level: str) -> PlannedContrast:
        label, classes, adjusted = f"{level} vs {reference}", self._classes, self._covariates
        sides = (classes == reference).to_numpy(), (classes == level).to_numpy()

        def attempt(table: pd.DataFrame) -> Hypothesis:
            return using_every_sample(self._group_pair(label, *sides, table))

        try:
            hypothesis = attempt(adjusted)
        except (NotEstimableError, TooFewSamplesError) as error:
            if isinstance(error, NotEstimableError) and self._group not in adjusted:
                with suppress(InputError):
                    return self._through_other_classes(reference, level)
            compared = classes.isin([reference, level])
            tested, among = classes[compared].to_frame(), adjusted[compared]
            raise explain(error, self._source, label, tested, among, self._settings, attempt) from None
        sentence = two_group_sentence(self._group, reference, level, list(adjusted))
        return PlannedContrast(hypothesis, sentence, [self._group, *adjusted])

    def _through_other_classes(self, reference: str, level: str) -> PlannedContrast:
        planned = self.two_classes_among_all(reference, level)
        self._remarks.warn(
            "indirect-comparison",
            f"{planned.hypothesis.label}: taken alone, these two classes are confounded with their batches "
            "or covariates, so they were compared through the other classes, in a model of all samples.",
        )
        return planned

    def two_classes_among_all(self, reference: str, level: str) -> PlannedContrast:
        contrast = Contrast(column=self._group, levels=[reference, level])
        return self.named(f"{level} vs {reference}", contrast, ContrastColumns.of_classes(self._classes))

    def named(self, label: str, contrast: Contrast, columns: ContrastColumns) -> PlannedContrast:
        others = columns.others_for(label, contrast, self._remarks)
        used = self._samples.isin(others.index)
        tested = columns.categories.loc[used, list(contrast.columns)]
        tested = tested.apply(lambda column: column.cat.remove_unused_categories())
        slope = columns.numbers.loc[used, contrast.column] if contrast.slope else None
        model = ContrastModel(contrast, tested[contrast.categories], slope)
        require_cells(label, model, self._source)
        # A column that is also a covariate is read as `covariate_types` says.
        adjusted = others.assign(**self._covariates[used]).drop(
            columns=list(contrast.columns), errors="ignore"
        )
        # Samples that differ only in a covariate or their batch are still replicates.
        conditions = tested.join(others.select_dtypes("category"))
        attempt = partial(self._linear_contrast, label, model, conditions)
        try:
            hypothesis = attempt(adjusted)
        except (NotEstimableError, TooFewSamplesError) as error:
            raise explain(error, self._source, label, tested, adjusted, self._settings, attempt) from None
        lacks_group = not self._determines_group(model.factors.join(adjusted.select_dtypes(exclude="number")))
        sentence = contrast_sentence(model, list(adjusted), self._group if lacks_group else None)
        return PlannedContrast(hypothesis, sentence, [*tested, *adjusted], contrast.slope, lacks_group)

    def _determines_group(self, categories: pd.DataFrame) -> bool:
        """Whether these columns determine the samples' classes, as when `group` combines two factors."""
        classes = self._classes[categories.index]
        if categories.columns.empty:
            return classes.nunique() == 1
        return bool(classes.groupby(_row_codes(categories)).nunique().max() == 1)

    def _linear_contrast(
        self, label: str, model: ContrastModel, conditions: pd.DataFrame, adjusted: pd.DataFrame
    ) -> Hypothesis:
        used = self._samples.isin(adjusted.index)
        design, weights = model.matrices(adjusted)
        hypothesis = linear_contrast(
            label, design, weights, self._subjects[used], used, _row_codes(conditions)
        )
        return replace(hypothesis, comparison=self._two_groups(label, model, adjusted))

    def _two_groups(self, label: str, model: ContrastModel, adjusted: pd.DataFrame) -> Comparison | None:
        if model.slope is not None or len(model.compared_cells) != 2:
            return None
        reference, level = (
            self._samples.isin(adjusted.index[model.members(cell)]) for cell in model.compared_cells
        )
        with suppress(NotEstimableError, TooFewSamplesError):  # The other cells may be needed.
            return self._group_pair(label, reference, level, adjusted).comparison()
        return None

    def _group_pair(self, label: str, reference: Array, level: Array, adjusted: pd.DataFrame) -> GroupPair:
        """`adjusted` needs a row only for the samples of the two groups."""
        known = pd.DataFrame(covariate_matrix(adjusted), adjusted.index)
        covariates = known.reindex(self._samples, fill_value=0).to_numpy(np.float64)
        return GroupPair.of(label, reference, level, self._subjects, covariates)


def _row_codes(table: pd.DataFrame) -> Array:
    return table.groupby(list(table), observed=True).ngroup().to_numpy()
