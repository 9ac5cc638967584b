import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def sources():
    """The mirror of the publishers' files. Without it a test skips, except in CI, where it fails."""
    folder = os.environ.get("SRBDATA_SOURCES")
    if folder and Path(folder).is_dir():
        return Path(folder)
    reason = "needs the publishers' files: set SRBDATA_SOURCES to a mirror of them"
    if os.environ.get("SRBDATA_REQUIRE_SOURCES"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def client():
    """One cluster for all tests, so that its workers import and compile once."""
    from cluster.connection import connect

    with connect(None, workers=2) as connected:
        yield connected


@pytest.fixture(scope="session")
def small():
    """Settings under which the example runs in seconds."""
    return {"n_areas": 10, "draws": 500, "warmup": 150}


@pytest.fixture(scope="session")
def example_store(client, small, tmp_path_factory):
    import cluster

    out = tmp_path_factory.mktemp("example") / "example.zarr"
    return cluster.run("example", out, settings=small, client=client, progress=False)


@pytest.fixture(scope="session")
def national_store(sources, client, tmp_path_factory):
    import cluster

    return cluster.run(
        "national", tmp_path_factory.mktemp("real") / "national.zarr", client=client, progress=False
    )


@pytest.fixture
def srb(monkeypatch, capsys):
    """Runs the command in this process, and returns its exit code, stdout and stderr."""
    from cluster.command import main

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["srb", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code, *capsys.readouterr())

    return call
