"""From notebook to report folder."""
