"""A moving character in, levels of detail out. `pipeline.py` reads as the method does."""
