def dataset_inputs(wildcards):
    plan = PLANS[wildcards.dataset]
    return as_inputs(source_paths(plan.dataset)) + [out(plan.task("fetch_dataset").target)] * plan.may_download


def cells_in_files(wildcards):
    """An upper estimate: a count can take as little as three bytes."""
    return bytes_in(dataset_inputs(wildcards)) / 3
