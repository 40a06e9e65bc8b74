"""The skeleton editor and clip player: a page on `rigging.editor`. Start at `page.py`."""
