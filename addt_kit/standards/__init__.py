"""Ratings and checklists in the style of UL 746B and IEC 60216."""
