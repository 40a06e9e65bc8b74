"""Which joints move each vertex. Start at `binding.py`."""
