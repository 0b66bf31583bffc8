"""Download the values, sample data and annotation of a GEO accession (GSE or GDS)."""

import re
from contextlib import suppress

from shrinkomics._utils.remarks import coded
from shrinkomics._utils.wording import listed
from shrinkomics.errors import InputError
from shrinkomics.io.download.downloader import Downloader
from shrinkomics.io.download.manifest import Manifest
from shrinkomics.io.download.retries import DownloadError, NotFoundError
from shrinkomics.io.geo import addresses
from shrinkomics.io.geo.files import choose_platform
from shrinkomics.io.geo.series import NoValuesError, Series, no_values_remedy, read_series
from shrinkomics.io.geo.soft import gds_platform


class _SplitSeriesError(InputError):
    """A series whose matrix comes in several parts."""


def _unknown(accession: str, error: NotFoundError) -> NotFoundError:
    failure = str(error).partition(" Check the address")[0]
    return NotFoundError(
        f"{accession} was not found. {failure} Check the accession: it may be mistyped or still private. "
        "NCBI also has brief outages, so try again later, or give a downloaded file as `geo`."
    )


def _fetch_without_index(urls: list[str], index_error: DownloadError, downloader: Downloader) -> str:
    """The first of `urls` that exists. A mirror or proxy may serve files but no index."""
    *first_choices, last = urls
    for url in first_choices:
        with suppress(NotFoundError):
            downloader.fetch(url)
            return url
    try:
        downloader.fetch(last)
    except NotFoundError:
        if isinstance(index_error, NotFoundError):
            raise
        raise index_error from None  # Without the index, nothing says that the accession is at fault.
    return last


def _are_all_sequencers(accession: str, platforms: list[str], downloader: Downloader) -> bool:
    """Stops at the first array, whose matrix may be large."""
    failure = None
    for platform in platforms:
        try:
            path = downloader.fetch(addresses.series_matrix_url(accession, platform))
        except NotFoundError as error:
            failure = f"{accession} has samples on {platform}, whose description is missing. {error}"
            continue
        if not read_series(path).is_only_sequenced:
            return False
    if failure:
        raise DownloadError(f"{failure} Or set `platform` to another of: {', '.join(platforms)}.")
    return True


def _find_series_matrices(accession: str, platform: str | None, downloader: Downloader) -> list[str]:
    """The address of the wanted platform's matrix, or of every platform's."""
    usual = [addresses.series_matrix_url(accession)]
    if platform:
        usual.insert(0, addresses.series_matrix_url(accession, platform))
    if cached := [url for url in usual if downloader.path(url).exists()]:
        return [cached[0]]
    folder, pattern = addresses.matrix_folder(accession), addresses.series_matrix_pattern(accession)
    try:
        names = downloader.list_files(folder, pattern)
    except DownloadError as error:
        return [_fetch_without_index(usual, error, downloader)]
    files = [match for name in names if (match := re.fullmatch(pattern, name))]
    platforms = sorted({file["platform"] for file in files if file["platform"]})
    may_be_joined = not platform and len(platforms) > 1 and not any(file["part"] for file in files)
    if may_be_joined and _are_all_sequencers(accession, platforms, downloader):
        return [addresses.series_matrix_url(accession, each) for each in platforms]
    chosen = choose_platform(accession, platforms, platform)
    file = next(file for file in files if file["platform"] in (chosen, None))
    if file["part"]:
        raise _SplitSeriesError(f"The series matrix of {accession} is split into parts. Give a sample sheet.")
    return [folder + file.string]


def _fetch_annotation(urls: list[str], subject: str, downloader: Downloader, manifest: Manifest) -> None:
    failure = None
    # A fallback that is already cached spares a second try at the address that failed.
    for url in sorted(urls, key=lambda url: not downloader.path(url).exists()):
        try:
            if path := downloader.fetch_optional(url):
                manifest.add("annotation", url, path)
                return
        except DownloadError as error:
            failure = str(error)
    cause = failure or "NCBI did not have it when first asked; clear the download cache to ask again."
    manifest.warnings.append(coded("no-annotation", f"The gene annotation for {subject} is missing. {cause}"))


def _fetch_platform(platform: str | None, downloader: Downloader, manifest: Manifest) -> None:
    # The name comes from a file and goes into an address.
    if platform and re.fullmatch(r"GPL\d+", platform):
        _fetch_annotation(addresses.platform_urls(platform), platform, downloader, manifest)


def _fetch_counts(accession: str, series: Series, downloader: Downloader, manifest: Manifest) -> None:
    strategies = series.sample_values("library_strategy")
    if strategies and "RNA-Seq" not in strategies:
        raise NoValuesError(
            f"{accession} is {listed(strategies)}, not RNA-Seq, so NCBI has no counts for it. "
            + no_values_remedy(series, accession)
        )
    url = addresses.counts_url(accession)
    try:
        manifest.add("counts", url, downloader.fetch(url))
    except NotFoundError:
        raise NoValuesError(
            f"NCBI has no computed counts for {accession} (status 404 from {url}); "
            f"it makes them for most human RNA-Seq series. {no_values_remedy(series, accession)}"
        ) from None


def fetch_series_matrix(
    accession: str, platform: str | None, downloader: Downloader, manifest: Manifest, *, role: str
) -> Series:
    """Download the series matrix, or one for each sequencer. It describes the samples, values or not."""
    if not accession.startswith("GSE"):
        raise InputError(
            f"`samples` takes a series accession (GSE...), not {accession}. Use `geo` for a GDS."
        )
    try:
        url, *other_urls = _find_series_matrices(accession, platform, downloader)
        path = downloader.fetch(url)
    except NotFoundError as error:
        raise _unknown(accession, error) from None
    manifest.add(role, url, path)
    for other in other_urls:
        manifest.add_further(role, other, downloader.fetch(other))
    series = read_series(path, manifest.further(role))
    if platform or not series.is_only_sequenced:
        choose_platform(accession, series.platforms, platform)
    return series


def _fetch_gds(
    accession: str, platform: str | None, downloader: Downloader, manifest: Manifest, annotate: bool
) -> None:
    url = addresses.gds_url(accession)
    try:
        path = downloader.fetch(url)
    except NotFoundError as error:
        raise _unknown(accession, error) from None
    manifest.add("geo", url, path)
    in_file = gds_platform(path)
    choose_platform(accession, [in_file] if in_file else [], platform)
    if annotate:
        _fetch_platform(in_file, downloader, manifest)


def fetch_geo(
    accession: str, platform: str | None, downloader: Downloader, manifest: Manifest, *, annotate: bool
) -> None:
    """Add to `manifest` the values and sample data of a GSE or GDS and, if `annotate`, its annotation."""
    if accession.startswith("GDS"):
        _fetch_gds(accession, platform, downloader, manifest, annotate)
        return
    family = addresses.family_url(accession)  # The fallback; it holds the platform's annotation too.
    if downloader.path(family).exists():
        manifest.add("geo", family, downloader.fetch(family))
        return
    try:
        series = fetch_series_matrix(accession, platform, downloader, manifest, role="geo")
    except (NotFoundError, _SplitSeriesError) as error:
        try:
            manifest.add("geo", family, downloader.fetch(family))
        except NotFoundError:
            raise error from None
        return
    if series.has_values:
        if annotate:
            _fetch_platform(next(iter(series.platforms), None), downloader, manifest)
    elif series.is_sequencing:
        _fetch_counts(accession, series, downloader, manifest)
        if annotate:
            _fetch_annotation(addresses.HUMAN_GENE_URLS, "NCBI's counts", downloader, manifest)
    else:
        raise NoValuesError(
            f"{accession} has no table of values in GEO. {no_values_remedy(series, accession)}"
        )
