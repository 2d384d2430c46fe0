"""What every part of the warehouse uses: the workspace, its settings, tables and SQL."""
