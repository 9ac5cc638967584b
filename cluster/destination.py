"""Output folders that appear whole or not at all."""

import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from srbdata.errors import InputError
from srbdata.store import StorePath, read_attributes


def is_store(path: Path) -> bool:
    try:
        read_attributes(path)
    except InputError:
        return False
    return True


def check_destination(out: StorePath, overwrite: bool, ours: Callable[[Path], bool] = is_store) -> Path:
    """The absolute path, if it is free. Even on request, only what `ours` recognises is replaced."""
    if "://" in str(out):
        raise InputError(f"{out} is an address. Give a folder on a disk that the workers can reach.")
    path = Path(out).expanduser().resolve()
    if not path.exists() or (path.is_dir() and not any(path.iterdir()) and path != Path.cwd()):
        return path
    if not ours(path):
        raise InputError(f"{out} exists and is not an earlier result of this command. Choose another path.")
    if not overwrite:
        raise InputError(f"{out} exists already. Choose another path, or replace it with --overwrite.")
    return path


@contextmanager
def staged(out: StorePath, overwrite: bool, ours: Callable[[Path], bool] = is_store) -> Iterator[Path]:
    """A folder beside `out`, which takes its place if the block ends well and is removed otherwise."""
    path = check_destination(out, overwrite, ours)
    token = secrets.token_hex(4)
    partial, replaced = (path.with_name(f"{path.name}.{state}-{token}") for state in ("partial", "replaced"))
    try:
        partial.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write beside {out}: {error.strerror}. Choose another path.") from error
    try:
        yield partial
    except BaseException:
        shutil.rmtree(partial, ignore_errors=True)
        raise
    try:
        check_destination(out, overwrite, ours)
    except InputError as error:
        raise InputError(
            f"{out} appeared during the run. The finished result is kept as {partial}."
        ) from error
    if path.exists():
        path.rename(replaced)
    partial.rename(path)
    shutil.rmtree(replaced, ignore_errors=True)
