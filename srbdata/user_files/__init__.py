"""Reading a user's own tables. Whatever is wrong with one is reported at once, by line and column."""

from srbdata.user_files.observations import read_observations
from srbdata.user_files.yearly import read_yearly

__all__ = ["read_observations", "read_yearly"]
