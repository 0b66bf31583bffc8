"""The published studies. Cells are sharded by where their data come from, so one absent data set holds up nothing."""

from shrinkomics.execution.study_sources import SHIPPED_PATHWAYS, study_source
from shrinkomics.registry import SIMULATED, STUDIES, STUDY_DATA
from shrinkomics.source import is_remote_collection

STUDY_RESULTS = expand(".work/studies/{study}.json", study=CONFIG.studies.names if CONFIG.studies else [])
PATHWAYS = CONFIG.studies and CONFIG.studies.pathways or SHIPPED_PATHWAYS


wildcard_constraints:
    study="|".join(STUDIES),
    source="|".join([SIMULATED, "pathways", *STUDY_DATA]),


def study_inputs(study, source):
    """A shard's settings about its data, its local files, and the manifests of its downloads."""
    if source == SIMULATED:
        return {}, [], {}
    data = study_source(source, CONFIG.studies)
    needs_pathways = study == "calibration"
    if needs_pathways and is_remote_collection(PATHWAYS) and not CONFIG.studies.download:
        data = "downloads are switched off, and the pathways need one."
    if isinstance(data, str):
        return {"absent": data}, [], {}
    files, settings = data.local_files(), {"data": data.model_dump(mode="json")}
    manifests = {"manifest": f".work/studies/data/{source}.downloads.json"} if data.needs_download() else {}
    if needs_pathways:
        settings["pathways"] = PATHWAYS
        if is_remote_collection(PATHWAYS):
            manifests["pathway_manifest"] = ".work/studies/data/pathways.downloads.json"
        else:
            files = [*files, Path(PATHWAYS)]
    return settings | {"files": stamp(files)}, files, manifests


def study_settings(study, source):
    return {"study": study, "source": source, "seed": CONFIG.seed, "quick": CONFIG.studies.quick} | study_inputs(study, source)[0]


def study_shards(wildcards):
    shards = []
    for source in STUDIES[wildcards.study]:
        settings = study_settings(wildcards.study, source)
        count = CONFIG.shards
        if count == "auto" or "absent" in settings:
            count = 1 if CONFIG.studies.quick or "absent" in settings else 4 if source == SIMULATED else 2
        shards += [f".work/studies/{wildcards.study}/{source}/{digest(settings)}/{k}-of-{count}.json" for k in range(count)]
    return shards


def study_shard_inputs(wildcards):
    _, files, manifests = study_inputs(wildcards.study, wildcards.source)
    return {"files": as_inputs(files), "manifest": [], "pathway_manifest": []} | manifests


def study_shard_settings(wildcards):
    shard, which = shard_settings(wildcards)
    label = f"{wildcards.study}: {wildcards.source}{which if shard['shards'] > 1 else ''}"
    return parameters(label, study_settings(wildcards.study, wildcards.source) | shard)


def study_download_settings(wildcards):
    wanted = {"pathways": PATHWAYS}
    if wildcards.source != "pathways":
        wanted = {"data": study_source(wildcards.source, CONFIG.studies).model_dump(mode="json")}
    return parameters(f"{wildcards.source}: downloading", wanted | {"mirror": CONFIG.mirror, "cache": CONFIG.cache})


def study_memory(wildcards, input, attempt):
    files = [Path(file) for file in input.files] + downloaded([input.manifest] if input.manifest else [])
    return sizing.memory_mb(unpacked_bytes(files) / 3 + 10_000_000, 6, attempt)


rule fetch_study_data:
    output:
        ".work/studies/data/{source}.downloads.json",
    log:
        "logs/studies/fetch-{source}.log",
    params:
        settings=study_download_settings,
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=120,
    shell:
        RUN + "--manifest {output:q}"


rule study_shard:
    input:
        unpack(study_shard_inputs),
    output:
        ".work/studies/{study}/{source}/{digest}/{shard}-of-{shards}.json",
    log:
        "logs/studies/{study}-{source}-{digest}-{shard}-of-{shards}.log",
    params:
        settings=study_shard_settings,
    threads: 1
    resources:
        mem_mb=study_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes((100 if CONFIG.studies.quick else 2000) / int(wildcards.shards), attempt),
    shell:
        RUN + "--manifest {input.manifest:q} --pathway-manifest {input.pathway_manifest:q} --rows {output:q}"


rule study:
    input:
        study_shards,
    output:
        table="studies/{study}.tsv",
        page="studies/{study}.html",
        figures=directory("studies/figures/{study}"),
        summary=".work/studies/{study}.json",
    log:
        "logs/studies/{study}.log",
    params:
        settings=lambda wildcards: parameters(f"{wildcards.study}: comparing", {"study": wildcards.study, "quick": CONFIG.studies.quick}),
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=15,
    shell:
        RUN + "--shards {input:q} --table {output.table:q} --page {output.page:q} --figures {output.figures:q} --summary {output.summary:q}"
