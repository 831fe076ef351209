"""From an executed notebook to one HTML page, and from that page to the PDF."""
