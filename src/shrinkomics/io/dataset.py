"""Load a data set from local files into AnnData. Nothing here uses the network."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd
from anndata import AnnData

from shrinkomics._utils.remarks import without_codes
from shrinkomics._utils.wording import listed, printable
from shrinkomics.errors import InputError
from shrinkomics.identity.features import OTHER_NAMES
from shrinkomics.io.download.manifest import Manifest
from shrinkomics.io.expression import Columns, Expression
from shrinkomics.io.features.annotate import annotate_features
from shrinkomics.io.features.duplicates import merge_duplicates
from shrinkomics.io.features.non_features import drop_non_features
from shrinkomics.io.features.transcript_genes import has_transcripts
from shrinkomics.io.features.transcripts import sum_transcripts
from shrinkomics.io.features.update_symbols import GeneAnnotation, update_symbols
from shrinkomics.io.formats.recognition import read_matrix
from shrinkomics.io.inputs import InputFiles, input_files, make_source
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.samples.join import join_samples
from shrinkomics.io.samples.pseudobulk import as_samples
from shrinkomics.io.samples.runs import merge_runs
from shrinkomics.io.samples.sheet import read_sheet, with_sheet_ids
from shrinkomics.io.scale.decision import ScaleDecision, decide_scale, use_model_scale
from shrinkomics.io.scale.hints import drop_contradicted_assay, with_detected_assay
from shrinkomics.source import DataSource

# What to do if neither a sheet nor the matrix says anything about the samples.
_IfUndescribed = Literal["refuse", "use ids", "accept"]


def _load(
    files: InputFiles,
    context: ReadContext,
    if_undescribed: _IfUndescribed,
    scale_of: Callable[[Expression], ScaleDecision],
) -> AnnData:
    expression = read_expression(files, context, if_undescribed)
    # The scale comes before the genes, since it says whether a repeated id is summed or averaged.
    scale = scale_of(expression)
    expression = merge_duplicates(expression, scale.detected.assay, context)
    expression = merge_runs(expression, scale.detected.assay, context)
    genes = update_symbols(annotate_features(expression, files, context), expression, files, context)
    return _as_anndata(expression, genes, scale, files, context)


def read_expression(files: InputFiles, context: ReadContext, if_undescribed: _IfUndescribed) -> Expression:
    """The steps before the scale is decided, which `inspect` runs on their own."""
    sheet = read_sheet(files.samples, context, files.more_samples)
    with context.open_files:
        expecting = with_sheet_ids(context, sheet)
        expression = read_matrix(files, expecting)
        if context.source.pseudobulk and sheet and not any(map(expecting.is_sample, expression.samples)):
            expression = join_samples(as_samples(expression, context), sheet, expecting)  # A sheet of sums.
        else:
            expression = as_samples(join_samples(expression, sheet, expecting), context)
    expression = drop_non_features(expression, context.remarks)
    if not sheet and not expression.sample_data:
        expression.sample_data = _default_sample_data(expression, if_undescribed)
    return _to_genes(expression, files, context)


def _to_genes(expression: Expression, files: InputFiles, context: ReadContext) -> Expression:
    """Sum any transcripts to genes. Their assay is detected first, since the sums would hide it."""
    expression = drop_contradicted_assay(expression)
    source = context.source
    # Only `microarray` is ever corrected, and not for a model's new samples.
    is_settled = source.keep_assay or source.round_counts or context.features
    is_open = source.assay in (None, "microarray") and not is_settled
    if is_open and files.annotation and has_transcripts(expression):
        expression = with_detected_assay(expression)
    return sum_transcripts(expression, files, context)


def _default_sample_data(expression: Expression, if_undescribed: _IfUndescribed) -> Columns:
    if if_undescribed == "refuse":
        raise InputError(
            f"{expression.name} does not say which group each sample is in. Add `samples:` with a table "
            f"whose first column holds the sample ids ({listed(expression.samples, 3)})."
        )
    return {"sample": list(expression.samples)} if if_undescribed == "use ids" else {}


def _as_anndata(
    expression: Expression,
    genes: GeneAnnotation,
    scale: ScaleDecision,
    files: InputFiles,
    context: ReadContext,
) -> AnnData:
    obs = pd.DataFrame(expression.sample_data, index=pd.Index(expression.samples, dtype=object), dtype=object)
    uns = {
        "assay": scale.detected.assay,
        "scale": scale.detected.scale,
        "scale_signs": scale.detected.evidence,
        "assay_corrected": scale.corrected,
        "notes": context.remarks.notes,
        "warnings": context.remarks.warnings,
        "matrix_name": expression.name,
        "samples_name": files.samples.name if files.samples else context.source.samples or expression.name,
        "organism": genes.organism,
        "scale_stated": context.source.scale is not None,
        "pseudobulk": context.source.pseudobulk or [],
        "cell_columns": expression.cell_columns,
    }
    data = AnnData(expression.values, obs=obs, var=genes.var, uns=uns)
    if genes.other_names:
        data.varm[OTHER_NAMES] = pd.DataFrame({OTHER_NAMES: genes.other_names}, data.var_names, dtype=object)
    return data


def load_dataset(
    source: DataSource,
    manifest: dict[str, Any] | None = None,
    *,
    ids_tell_groups: bool = False,
    keep: Mapping[str, list[str]] | None = None,
) -> AnnData:
    """Read a data set as samples × features, with values on the file's own scale.

    The format is told from the file's content. Nothing is downloaded, filtered, logged or normalised;
    but estimated counts, coverage and log₂(count + 1) are turned into whole counts.

    Parameters
    ----------
    source : shrinkomics.source.DataSource
        Where the data set is and how to read it.
    manifest : dict, optional
        The result of `fetch_dataset`; needed if ``source.needs_download()``.
    ids_tell_groups : bool, default=False
        Whether to accept a matrix with no sample sheet and no sample columns of its own. Its sample
        ids then become a column named `sample`.
    keep : mapping, optional
        With ``source.pseudobulk``: columns of the cells, each with the one value whose cells are summed.

    Returns
    -------
    AnnData of shape (n_samples, n_features)
        `X` is float64, with NaN for a missing intensity. `obs` has the sample columns, as text. `var`
        has `symbol` and, where known, `entrez` and `ensembl`. `uns` has `assay`, `notes`, `warnings`,
        `matrix_name` and `samples_name`; `scale`, a key of `shrinkomics.registry.SCALES`, with its
        `scale_signs` and `scale_stated`; `assay_corrected`, whether the values overruled ``source.assay``;
        `organism`, empty if unknown; and `pseudobulk`, with the `cell_columns` that summing left out. If
        the species' genes are known, `varm["other_names"]` has their aliases and ids.

    Raises
    ------
    InputError
        If a file cannot be used. The message gives the cause and the remedy.

    Examples
    --------
    With the example data, from the top folder of a clone:

    >>> from shrinkomics.io import load_dataset
    >>> from shrinkomics.source import DataSource
    >>> source = DataSource(
    ...     assay="microarray",
    ...     matrix="resources/leukemia.expression.tsv.gz",
    ...     samples="resources/leukemia.samples.tsv",
    ... )
    >>> data = load_dataset(source)
    >>> data.obs["diagnosis"].value_counts().to_dict()
    {'ALL': 27, 'AML': 11}
    """
    downloaded = Manifest.from_dict(manifest or {})
    files = input_files(source, downloaded)
    context = ReadContext(source, keep=keep or {})
    context.remarks.warnings += dict.fromkeys(map(printable, downloaded.warnings))
    data = _load(
        files,
        context,
        if_undescribed="use ids" if ids_tell_groups else "refuse",
        scale_of=lambda expression: decide_scale(expression, files, context),
    )
    symbols = data.var["symbol"]
    # Missing annotation is harmless if most symbols were found anyway. A probe's id does not count as one.
    if ((symbols != "") & (symbols != data.var_names)).mean() > 0.5:
        data.uns["warnings"] = without_codes(data.uns["warnings"], "no-annotation")
    return data


def load_samples(
    path_or_glob: str,
    *,
    assay: str | None,
    features: Sequence[str],
    scale: str | None = None,
    **reading_options: Any,
) -> AnnData:
    r"""Read new samples for a model, which need no sample sheet.

    Parameters
    ----------
    path_or_glob : str
        A local matrix, or a glob of files with one sample each.
    assay : {"microarray", "counts", "abundance"} or None
        What the values are. It is never corrected. For a model of cohorts it is None, and is detected.
    features : sequence of str
        The model's feature ids, which tell which way round the matrix is. They select nothing.
    scale : str, optional
        The model's `file_scale`. If that is estimated or logged counts, these become counts too. Without
        `assay`, it is the scale of the file, if that is not to be detected.
    **reading_options
        Other keys of `shrinkomics.source.DataSource`, such as `decimal` or `strand`.

    Returns
    -------
    AnnData of shape (n_samples, n_features)
        As from `load_dataset`, with all of the file's features.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from shrinkomics.io import load_samples
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "new.csv")
    ...     _ = path.write_text("id,TP53,MYC\npatient 1,120,45\n")
    ...     data = load_samples(str(path), assay="counts", features=["MYC", "TP53"])
    >>> data.to_df().to_dict("index")
    {'patient 1': {'TP53': 120.0, 'MYC': 45.0}}
    """
    stated = {"assay": assay} if assay else {"scale": scale}
    source = make_source(matrix=str(path_or_glob), **stated, **reading_options)
    files = input_files(source, Manifest())
    context = ReadContext(source, features=frozenset(map(str, features)))
    return _load(
        files,
        context,
        if_undescribed="accept",
        scale_of=lambda x: use_model_scale(x, scale, context) if assay else decide_scale(x, files, context),
    )
