"""Files that ship with the package: tables printed in the papers, and the registry of sources."""

from pathlib import Path

FOLDER = Path(__file__).parent
