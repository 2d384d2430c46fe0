"""From the staged MMEL to the published dispatch forecast."""
