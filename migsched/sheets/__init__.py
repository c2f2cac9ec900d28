"""Imports spreadsheets: reads their cells, works out what the columns mean, and builds a request.

Begin at `importing.py`. What an import has to say is of four kinds. A fault refuses it. A question is a fault that a
setting answers. A doubt is a note on a reading that may be wrong. Other notes only say what was done.
"""
