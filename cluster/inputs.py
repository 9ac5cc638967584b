"""The tables that a study reads."""

from hashlib import sha256

import pandas as pd

from estimation.plan import Tables
from estimation.study import Study
from srbdata.tables import read_table


def load_tables(study: Study) -> dict[str, pd.DataFrame]:
    """Read on the client, so that workers need neither the sources nor the network."""
    return {**study.own_tables(), **{role: read_table(name) for role, name in study.table_sources().items()}}


def input_hashes(tables: Tables) -> dict[str, str]:
    """SHA-256 of each table as CSV."""
    texts = {role: table.to_csv(index=False, lineterminator="\n") for role, table in tables.items()}
    return {role: sha256(text.encode()).hexdigest() for role, text in texts.items()}
