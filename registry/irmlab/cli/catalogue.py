"""The command that lists the formulas."""

from irmlab.cli.output import Format, FormatOption, show
from irmlab.cli.source import PluginsOption
from irmlab.host.registry import with_files
from irmlab.model.formula import Formula


def formulas(form: FormatOption = Format.table, plugins: PluginsOption = None) -> None:
    """List the formulas."""
    found = with_files(plugins or []).all(Formula)
    columns = ["name", "quantity", "kind", "rational", "reach", "citation"]
    show({column: [getattr(formula, column) for formula in found] for column in columns}, form)
