"""What each rule is told. A rule gets only the settings it depends on, so a change reruns no more."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from shrinkomics import __version__
from shrinkomics._random import derive_seed
from shrinkomics.execution.fingerprints import digest
from shrinkomics.execution.study_sources import SHIPPED_PATHWAYS, ranking_source, study_source
from shrinkomics.io.named_collections import depends_on_organism
from shrinkomics.io.store.checksums import checksum
from shrinkomics.organisms import HUMAN
from shrinkomics.registry import NO_RANKING_DATA, PATHWAY_RANKING, SIMULATED, STUDIES
from shrinkomics.settings import Adjustment, Config, Preparation, StudyData
from shrinkomics.shipped import collection_file
from shrinkomics.source import DataSource, is_accession, is_remote_collection
from shrinkomics.wording import printable

_COVARIANCE_KEYS = {"covariance", "covariance_permutations", "max_covariance_permutations", "log_determinant"}


def _keys_of(block: type[BaseModel], settings: BaseModel) -> dict[str, Any]:
    return settings.model_dump(mode="json", include=set(block.model_fields))


def stamp(files: Iterable[Path]) -> str:
    """Changes when, and only when, the files' names or contents do."""
    return digest([(str(file), checksum(file)) for file in files])


def as_inputs(files: Iterable[Path]) -> list[str]:
    """Snakemake reads braces as wildcards; such files are followed by their stamp alone."""
    return [str(file) for file in files if "{" not in str(file)]


def unpacked_bytes(files: Iterable[Path]) -> int:
    """A rough size, taking any file that is not plain text to be packed fourfold."""
    plain = (".tsv", ".csv", ".txt", ".gct", ".gmt", ".tab")
    return sum(file.stat().st_size * (1 if file.suffix in plain else 4) for file in files)


def parameters(label: str, settings: dict[str, Any]) -> str:
    return json.dumps({"label": label, "version": __version__, **settings})


def _may_need_gene_info(source: DataSource) -> bool:
    """Whether it does depends on the features' ids, which the download's job looks at."""
    if source.organism:
        return source.organism != HUMAN
    return any(map(is_accession, source.locations().values()))


class DatasetPlan:
    """A data set's files, and a method for each stage that gives its settings."""

    def __init__(self, config: Config, name: str) -> None:
        self._config, self.name, self.dataset = config, name, config.datasets[name]
        self.files = self.dataset.local_files()
        self.collections = self.dataset.gene_sets.collections if self.dataset.gene_sets else []
        self.collection_files = [
            collection_file(spec) for spec in self.collections if not is_remote_collection(spec)
        ]
        self.remote_collections = [spec for spec in self.collections if is_remote_collection(spec)]
        self.collections_depend_on_organism = any(map(depends_on_organism, self.collections))
        self.may_download = self.dataset.needs_download() or _may_need_gene_info(self.dataset)

    def _seed(self, stage: str) -> int:
        return derive_seed(self._config.seed, self.name, stage)

    def fetch(self) -> dict[str, Any]:
        return {
            "source": _keys_of(DataSource, self.dataset),
            "files": stamp(self.files if _may_need_gene_info(self.dataset) else []),
            "mirror": self._config.mirror,
            "cache": self._config.cache,
        }

    def fetch_collections(self) -> dict[str, Any]:
        return {
            "collections": self.remote_collections,
            "mirror": self._config.mirror,
            "cache": self._config.cache,
        }

    def prepare(self) -> dict[str, Any]:
        return {
            "source": _keys_of(DataSource, self.dataset),
            "preparation": _keys_of(Preparation, self.dataset),
            "contrasts": self._contrasts_of_filter(),
            # Hidden factors are stored with the data, and depend on the whole design.
            "adjustment": _keys_of(Adjustment, self.dataset) if self.dataset.hidden_factors else {},
            "files": stamp(self.files),
        }

    def _contrasts_of_filter(self) -> list[dict[str, Any]]:
        """Their cells decide the expression filter; their names do not."""
        if not self.dataset.preprocess.filter:
            return []
        return [contrast.model_dump(mode="json") for contrast in self.dataset.named_contrasts.values()]

    def checks(self) -> dict[str, Any]:
        return {"adjustment": _keys_of(Adjustment, self.dataset)}

    def genes(self) -> dict[str, Any]:
        return self.checks() | {"genes": self.dataset.genes.model_dump(mode="json")}

    def _sets(self, stage: str, unused: set[str]) -> dict[str, Any]:
        assert self.dataset.gene_sets
        settings = self.dataset.gene_sets.model_dump(mode="json", exclude=unused)
        return self.checks() | {
            "gene_sets": settings,
            "seed": self._seed(stage),
            "files": stamp(self.collection_files),
        }

    def rotations(self) -> dict[str, Any]:
        return self._sets("rotation", _COVARIANCE_KEYS | {"tests", "max_rotations"})

    def gene_sets(self) -> dict[str, Any]:
        return self._sets("rotation", _COVARIANCE_KEYS)

    def covariance(self) -> dict[str, Any]:
        return self._sets("covariance", {"rotations", "max_rotations", "resampling", "tests"})

    def classify(self) -> dict[str, Any]:
        assert self.dataset.classify
        return {
            "classify": self.dataset.classify.model_dump(mode="json"),
            "batch": self.dataset.batch,
            "seed": self._seed("classify"),
        }


@dataclass(frozen=True)
class StudyInputs:
    """What a study reads from one source: the settings that say so, local files, and downloads' manifests."""

    settings: dict[str, Any] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    manifest: str | None = None
    pathway_manifest: str | None = None


class StudyPlan:
    """A source is the name of a data set, or `SIMULATED`. For downloads it may also be "pathways".

    Sources stand in paths, so a name that the user chose is replaced by a digest of it.
    """

    USERS_SOURCE = "ranking-[0-9a-f]+"

    def __init__(self, config: Config) -> None:
        assert config.studies
        self._config, self._studies = config, config.studies
        self._pathways = config.studies.pathways or SHIPPED_PATHWAYS
        names = list(config.studies.ranking) or [NO_RANKING_DATA]
        self._users_names = {f"ranking-{digest(name)}": name for name in names}

    def sources(self, study: str) -> list[str]:
        return list(self._users_names if study == PATHWAY_RANKING else STUDIES[study])

    def label(self, source: str) -> str:
        return printable(self._users_names.get(source, source))

    def _data(self, source: str) -> StudyData | str:
        if source in self._users_names:
            return ranking_source(self._users_names[source], self._studies)
        return study_source(source, self._studies)

    def inputs(self, study: str, source: str) -> StudyInputs:
        if source == SIMULATED:
            return StudyInputs()
        needs_pathways = study in ("calibration", PATHWAY_RANKING)
        downloads_pathways = needs_pathways and is_remote_collection(self._pathways)
        data = self._data(source)
        if isinstance(data, str):
            return StudyInputs({"absent": data})
        if downloads_pathways and not self._studies.download:
            return StudyInputs({"absent": "downloads are switched off, and the pathways need one."})
        files = data.local_files()
        may_download = data.needs_download() or (self._studies.download and _may_need_gene_info(data))
        settings: dict[str, Any] = {"data": _keys_of(StudyData, data)}
        if needs_pathways:
            settings["pathways"] = self._pathways
            if not downloads_pathways:
                files.append(collection_file(self._pathways))
        return StudyInputs(
            settings=settings | {"files": stamp(files)},
            files=files,
            manifest=self.manifest_path(source) if may_download else None,
            pathway_manifest=self.manifest_path("pathways") if downloads_pathways else None,
        )

    @staticmethod
    def manifest_path(source: str) -> str:
        return f".work/studies/data/{source}.downloads.json"

    def fetch(self, source: str) -> dict[str, Any]:
        downloader = {"mirror": self._config.mirror, "cache": self._config.cache}
        if source == "pathways":
            return {"pathways": self._pathways, **downloader}
        data = self._data(source)
        assert not isinstance(data, str), "absent data have no manifest to ask for"
        files = stamp(data.local_files() if _may_need_gene_info(data) else [])
        return {"data": _keys_of(StudyData, data), "files": files, **downloader}

    def cells(self, study: str, source: str) -> dict[str, Any]:
        name = self._users_names.get(source, source)
        own = {"study": study, "source": name, "seed": self._config.seed, "quick": self._studies.quick}
        if study == PATHWAY_RANKING and name in self._studies.ranking:
            # Its own alone, so that adding a data set reruns no other.
            own["targets"] = {name: self._studies.ranking[name].target}
        return own | self.inputs(study, source).settings

    def shard_count(self, study: str, source: str) -> int:
        if study == PATHWAY_RANKING or "absent" in self.inputs(study, source).settings:
            return 1
        if self._config.shards != "auto":
            return self._config.shards
        if self._studies.quick:
            return 1
        return 4 if source == SIMULATED else 2


def report_parameters(config: Config) -> str:
    """The whole config and every local file, so that the report's receipt speaks for the whole run."""
    plans = [DatasetPlan(config, name) for name in config.datasets]
    files = [file for plan in plans for file in plan.files + plan.collection_files]
    if config.studies:
        sources = [*config.studies.data.values(), *config.studies.ranking.values()]
        files += [file for source in sources for file in source.local_files()]
        if config.studies.pathways and not is_remote_collection(config.studies.pathways):
            files.append(collection_file(config.studies.pathways))
    # Settings are compared as mappings, which have no order.
    order = [[plan.name, *plan.dataset.named_contrasts] for plan in plans]
    settings = {"config": config.model_dump(mode="json"), "order": order, "files": stamp(files)}
    return parameters("writing the report", settings)
