"""What a long job needs from its process: progress reports, cores, interrupts and isolation."""
