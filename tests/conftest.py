def pytest_collection_modifyitems(items):
    """The engine's many short files go last, so that no core is left alone with a long one at the end."""
    items.sort(key=lambda item: item.nodeid.startswith("tests/engine/"))
