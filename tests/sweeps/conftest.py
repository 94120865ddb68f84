import pytest


@pytest.fixture(autouse=True)
def _no_server_with_numba_unless_needed(monkeypatch):
    """Few of these sandboxes need Numba, and each change of the environment would start that server again."""
    monkeypatch.setattr("irmlab.isolation.sandbox.Sandbox.numba_is_used", False)
