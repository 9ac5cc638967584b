"""The catalog object behind `srbdata.catalog` and `intake.cat.srb`."""

from pathlib import Path

import intake

# A wheel has the file inside the package; a checkout has it one folder up.
_PACKAGED = Path(__file__).with_name("catalog.yml")
PATH = _PACKAGED if _PACKAGED.is_file() else Path(__file__).parents[1] / "catalog.yml"

catalog = intake.open_catalog(str(PATH))
