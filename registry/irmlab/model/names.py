"""What a declaration may be called."""

from irmlab.errors import InputError


def require_name(what: str, name: object) -> None:
    """Any text will do: names are escaped wherever they are shown."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of a {what} must be text, not {name!r}")
