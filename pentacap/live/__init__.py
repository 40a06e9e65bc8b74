"""`pentacap live`: the session, its page and its VMC stream."""
