"""Who may talk to a page that we serve."""


def from_our_page(host: str | None, origin: str | None, port: int) -> bool:
    """Any site that the user has open can reach loopback, by our address or by a name of its own."""
    return host in (f"127.0.0.1:{port}", f"localhost:{port}") and origin in (None, f"http://{host}")
