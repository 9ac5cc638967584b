"""Files that ship with the package: tables printed in the papers, the registry of sources, and our estimates."""

from pathlib import Path

FOLDER = Path(__file__).parent
