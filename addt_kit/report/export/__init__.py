"""From an executed notebook to the numbered blocks that both templates lay out."""
