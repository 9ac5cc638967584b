"""Reading some columns of a large R data frame, as a stream.

`rdata` makes an object of every cell, which for the UN's 44 million cells takes minutes and 10 GB.
The format is described under "Serialization Formats" in the manual R Internals.
"""

import bz2
import gzip
import lzma
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

SYMBOL, PAIRS, STRINGS, LIST, POINTER, NULL, REFERENCE = 1, 2, 16, 19, 22, 254, 255
NUMBERS = {10: ">i4", 13: ">i4", 14: ">f8"}  # logical, integer, real
HAS_ATTRIBUTES = 1 << 9
MISSING_INTEGER = -(2**31)
OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
BLOCK = 1 << 20


def read_columns(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    """These columns of the data frame in an .rds file. Factors become text.

    It knows plain vectors only: a file with a compact sequence (ALTREP) or the like is a ValueError.
    """
    with path.open("rb") as file:
        opener = OPENERS.get(file.read(2), open)
    with opener(path, "rb") as file:
        values, attributes = _Stream(file).root()
    found = dict(zip(_expanded(*attributes["names"]), values, strict=True))
    return pd.DataFrame({name: _expanded(*found[name]) for name in columns})


def _expanded(runs: tuple[np.ndarray, np.ndarray], attributes: dict[str, Any]) -> np.ndarray:
    values = np.repeat(*runs)
    if values.dtype.kind != "i":
        return values
    if "levels" in attributes:
        return np.array([None, *_expanded(*attributes["levels"])])[values.clip(0)]
    return np.where(values == MISSING_INTEGER, np.nan, values)


class _Stream:
    """Vectors are kept as runs of equal values, since names come last and so no column can be skipped."""

    def __init__(self, file: Any) -> None:
        self.file, self.buffer, self.at = file, b"", 0
        self.references: list[Any] = []

    def root(self) -> tuple[Any, dict[str, Any]]:
        if self.take(2) != b"X\n":
            raise ValueError("not an .rds file in R's default format")
        version, _, _ = self.integer(), self.integer(), self.integer()
        if version > 2:
            self.take(self.integer())  # the name of the writer's encoding
        return self.item()

    def fill(self, size: int) -> None:
        if len(self.buffer) - self.at < size:
            self.buffer, self.at = self.buffer[self.at :] + self.file.read(max(size, BLOCK)), 0

    def take(self, size: int) -> bytes:
        self.fill(size)
        self.at += size
        return self.buffer[self.at - size : self.at]

    def integer(self) -> int:
        return struct.unpack(">i", self.take(4))[0]

    def item(self) -> Any:
        flags = self.integer()
        kind = flags & 0xFF
        value: Any
        if kind == NULL:
            return {}
        if kind == REFERENCE:
            return self.references[(flags >> 8) - 1]
        if kind == SYMBOL:
            self.references.append(self.strings(1)[0][0])
            return self.references[-1]
        if kind == PAIRS:  # attributes: a name, its value, and the rest
            name, value = self.item(), self.item()
            return {name: value} | self.item()
        if kind == POINTER:  # data.table's to itself
            self.references.append(None)
            value = self.item(), self.item()
        elif kind == LIST:
            value = [self.item() for _ in range(self.integer())]
        elif kind == STRINGS:
            value = self.strings(self.integer())
        elif kind in NUMBERS:
            value = self.numbers(self.integer(), np.dtype(NUMBERS[kind]))
        else:
            raise ValueError(f"R objects of type {kind} are not supported")
        return value, self.item() if flags & HAS_ATTRIBUTES else {}

    def numbers(self, count: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
        values = np.frombuffer(self.take(count * dtype.itemsize), dtype).astype(dtype.newbyteorder("="))
        bits = values.view(f"u{dtype.itemsize}")  # so that NaN equals NaN
        starts = np.flatnonzero(np.append(count > 0, bits[1:] != bits[:-1]))
        return values[starts], np.diff(starts, append=count)

    def strings(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        texts: dict[bytes, str | None] = {}
        values, lengths = [], []
        while count:
            head = self.take(8)
            flags, size = struct.unpack(">ii", head)
            record = head + self.take(max(size, 0))
            if record not in texts:
                encoding = "latin-1" if flags & (1 << 14) else "utf-8"
                texts[record] = None if size < 0 else record[8:].decode(encoding, "replace")
            run = 1
            while 2 * run <= count and self.buffer.startswith(record * run, self.at):
                self.at += run * len(record)
                run *= 2
            values.append(texts[record])
            lengths.append(run)
            count -= run
        return np.array(values, dtype=object), np.array(lengths, dtype=np.int32)
