"""Made-up worlds: the demo's flat and the paper's experiments."""

__all__: list[str] = []
