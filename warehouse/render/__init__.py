"""Pages, charts, tables and workbooks, whatever their subject."""
