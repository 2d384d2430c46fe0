"""The as-of month, and the last month that each customer delivered whole."""
