"""The parts at risk and the claims known, from which claims are forecast and watched."""

from assets._steps import sql_tables
from assets.warranty import WARRANTY

sql_steps = sql_tables(WARRANTY, "exposure")
