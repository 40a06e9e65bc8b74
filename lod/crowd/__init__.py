"""Many characters at once: clips baked to matrices, laid out on a plaza, and posed for a camera."""
