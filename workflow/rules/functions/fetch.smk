def summary_with_organism(wildcards):
    """The organism may be known only once the data are read."""
    if not PLANS[wildcards.dataset].collections_depend_on_organism:
        return []
    return [checkpoints.prepare.get(dataset=wildcards.dataset).output.summary]
