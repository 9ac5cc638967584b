import platform

import dask.config
import numpy as np
import pytest

from cluster.connection import connect


def page_faults_of_temporary_arrays():
    import resource

    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        arrays = [np.ones(2**18) for _ in range(10)]
        del arrays
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the setting is glibc's")
def test_a_worker_reuses_freed_memory_unless_the_user_says_otherwise():
    faults = {}
    for owner, threshold in [("dask", 65536), ("user", 65537)]:
        environment = dask.config.get("distributed.nanny.pre-spawn-environ") | {
            "MALLOC_TRIM_THRESHOLD_": threshold
        }
        with (
            dask.config.set({"distributed.nanny.pre-spawn-environ": environment}),
            connect(None, 1) as client,
        ):
            faults[owner] = client.submit(page_faults_of_temporary_arrays).result()
    assert faults["dask"] < faults["user"] / 10
