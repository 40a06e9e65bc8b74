"""The place for motion level of detail. It holds no code yet."""
