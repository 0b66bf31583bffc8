"""Sizes past which an input is refused, so that a wrong file cannot exhaust memory or disk."""

from shrinkomics.errors import InputError

MAX_UNPACKED_BYTES = 4 * 10**9
MAX_WORKBOOK_BYTES = 10**9
MAX_LINE_CHARACTERS = 64 * 10**6
# Tables of sparse counts shrink about 50-fold; small files may shrink by any factor.
MAX_COMPRESSION_RATIO = 400
ANY_RATIO_BELOW_BYTES = 32 * 10**6
MAX_SAMPLES = 20_000
MAX_FEATURES = 2_000_000
MAX_VALUES = 250_000_000
MAX_GENE_SETS = 500_000
MAX_ARCHIVE_MEMBERS = 100_000


def check_shape(name: str, n_samples: int, n_features: int) -> None:
    for size, limit, unit in (
        (n_samples, MAX_SAMPLES, "samples"),
        (n_features, MAX_FEATURES, "features"),
        (n_samples * n_features, MAX_VALUES, "values"),
    ):
        if size > limit:
            raise InputError(
                f"{name} has more than {limit:,} {unit}, which is the limit. "
                "Give a subset of it or, if these are single cells, an h5ad file and `pseudobulk`."
            )


def check_members(name: str, n_members: int) -> None:
    if n_members > MAX_ARCHIVE_MEMBERS:
        raise InputError(
            f"{name} has more than {MAX_ARCHIVE_MEMBERS:,} members, which is the limit. "
            "Unpack it and give a pattern for the samples' files."
        )


def check_unpacked(name: str, unpacked: int, packed: int) -> None:
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} holds more than {MAX_UNPACKED_BYTES / 1e9:g} GB, which is the limit. "
            "Check that it is the right file, or give a subset of it."
        )
    if unpacked > max(ANY_RATIO_BELOW_BYTES, MAX_COMPRESSION_RATIO * packed):
        raise InputError(
            f"{name} unpacks to more than {MAX_COMPRESSION_RATIO} times its size, which is the limit. "
            "Check that it is the right file; if so, unpack it and give the result."
        )
