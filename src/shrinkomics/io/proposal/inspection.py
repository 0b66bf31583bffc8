"""Read a data set as a run would, to find its samples, sample columns and scale."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from anndata import AnnData

from shrinkomics._utils.remarks import Remarks
from shrinkomics.errors import InputError
from shrinkomics.io.dataset import load_dataset, read_expression
from shrinkomics.io.download.downloader import Downloader
from shrinkomics.io.download.manifest import Manifest
from shrinkomics.io.expression import Columns, text_columns
from shrinkomics.io.fetch import fetch_for_inspection
from shrinkomics.io.gene_info_fetch import fetch_gene_info
from shrinkomics.io.geo.files import is_geo_file
from shrinkomics.io.geo.series import NoValuesError, Series, has_only_samples, no_values_remedy, read_series
from shrinkomics.io.geo.supplements import find_matrix
from shrinkomics.io.inputs import input_files, make_source
from shrinkomics.io.proposal.groups import SAMPLE_IDS
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.scale.decision import ScaleGuess, guess_scale
from shrinkomics.registry import SCALES
from shrinkomics.source import is_accession, is_remote


@dataclass(frozen=True)
class Inspection:
    """What was found. With a `run_error`, a run would fail, and the other fields hold what is known."""

    name: str
    source: dict[str, Any]  # the keys of `DataSource` for the config
    samples: list[str]
    columns: Columns
    remarks: Remarks
    scale: str = "no values"
    features: list[str] | None = None
    data: AnnData | None = None
    organism: str = ""
    run_error: str | None = None


def has_sample_data(columns: Columns) -> bool:
    """Where nothing describes the samples, their ids are the only column."""
    return bool(set(columns) - {SAMPLE_IDS})


def describes_itself(target: str) -> bool:
    """Whether it is a data set that needs no sample sheet."""
    if (path := Path(target)).is_file():
        return is_geo_file(path) or path.suffix.lower() in (".h5ad", ".rds")
    return is_accession(target)


def is_from_geo(target: str) -> bool:
    """A bare word counts too, so that it is refused as a mistaken accession."""
    if Path(target).is_file():
        return is_geo_file(Path(target))
    return is_accession(target) or not (is_remote(target) or re.search(r"[./*?]", target))


def _from_values(given: dict[str, Any], scale: ScaleGuess, layer: str | None) -> dict[str, str | bool]:
    """The config keys that make a run read the same layer, on the detected scale."""
    if "matrix" not in given or "scale" in given or given.get("assay", scale.assay) != scale.assay:
        return {}
    # `assay` has a say in the choice of a layer, but whole counts are what is chosen without it.
    if layer and scale.settings != {"assay": "counts"}:
        return scale.settings | {"layer": layer}
    return scale.settings


def _inspect_values(
    given: dict[str, Any],
    manifest: Manifest,
    downloader: Downloader,
    keep: Columns | None = None,
) -> Inspection:
    context = ReadContext(make_source(**given), keep=keep or {})
    expression = read_expression(input_files(context.source, manifest), context, if_undescribed="accept")
    scale = guess_scale(expression)
    source = make_source(**(_from_values(given, scale, expression.layer) | given))
    inspection = Inspection(
        name=expression.name,
        source=source.model_dump(exclude_defaults=True),
        samples=expression.samples,
        columns=expression.sample_data,
        remarks=context.remarks,
        scale=scale.description,
        features=expression.features,
    )
    del expression  # One copy of a large matrix is enough.
    try:
        data = load_dataset(
            source, fetch_gene_info(source, manifest.as_dict(), downloader), ids_tell_groups=True, keep=keep
        )
    except InputError as error:
        return replace(inspection, run_error=str(error))
    remarks = Remarks(data.uns["notes"], data.uns["warnings"])
    if source.scale or data.uns["assay"] != scale.assay:
        key = "scale" if source.scale else "assay"
        inspection = replace(inspection, scale=f"{SCALES[data.uns['scale']].description}, as `{key}` says")
    return replace(
        inspection,
        samples=list(data.obs_names),
        columns=text_columns(data.obs),
        remarks=remarks,
        data=data,
        organism=data.uns["organism"],
    )


def _inspect_series(
    geo: str, series: Series, why_no_values: InputError | None, given: dict[str, Any], downloader: Downloader
) -> Inspection:
    """A series for which GEO has only the samples, and perhaps the submitters' table."""
    url = find_matrix(series)
    others = {key: value for key, value in given.items() if key != "geo"}
    given = {"matrix": url or "matrix.tsv", "samples": geo} | others
    unread = Inspection(
        name=Path(geo).name,
        source=given,
        samples=list(series.samples),
        columns=series.columns,
        remarks=Remarks(),
        run_error=str(why_no_values or f"{geo} holds no values. {no_values_remedy(series, geo)}"),
    )
    # A local file causes no download, and NCBI's counts are not given up for a failure that may pass.
    if url is None or not isinstance(why_no_values, NoValuesError):
        return unread
    choice = f"GEO has no values of its own for {geo}. By its name, the submitters' matrix is {url}"
    try:
        manifest, _ = fetch_for_inspection(make_source(**given), downloader)
        inspection = _inspect_values(given, manifest, downloader)
    except InputError as error:
        remedy = "To use a copy or a sample sheet of your own, give them as the matrix and --samples."
        return replace(unread, run_error=f"{choice}, but it could not be used. {error} {remedy}")
    inspection.remarks.note(f"{choice}.")
    return replace(inspection, name=geo)


def inspect_dataset(
    target: str, downloader: Downloader, source_keys: dict[str, Any], keep: Columns | None = None
) -> Inspection:
    """`source_keys` are those of `DataSource`, other than `matrix` and `geo`; None means not given."""
    given = {key: value for key, value in source_keys.items() if value is not None}
    given["geo" if is_from_geo(target) else "matrix"] = target
    source = make_source(**given)
    manifest, why_no_values = fetch_for_inspection(source, downloader)
    files = input_files(source, manifest)
    if source.geo and files.geo and not files.counts and has_only_samples(files.geo):
        series = read_series(files.geo, files.more_geo)
        return _inspect_series(source.geo, series, why_no_values, given, downloader)
    return _inspect_values(given, manifest, downloader, keep)
