"""The config keys that say where a data set is and how to read it."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """A block of the config: immutable, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class DataSource(Settings):
    """Where a data set is and how to read it."""

    assay: Literal["microarray", "counts"] | None = Field(
        None, description="What the values are. Needed with `matrix`; GEO files state it themselves."
    )
    matrix: str | None = Field(None, description="A path, a glob of per-sample files, or a URL.")
    samples: str | None = Field(None, description="The sample sheet; its first column is the sample id.")
    geo: str | None = Field(None, description="A GSE or GDS accession, instead of `matrix` and `samples`.")
    annotation: str | None = Field(None, description="A table of feature id and gene symbol.")
