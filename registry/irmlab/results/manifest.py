"""The record of how a run was made."""

import json
import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from irmlab.host.fingerprint import Fingerprints
from irmlab.sweep.plan import Plan
from irmlab.version import __version__

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "numba", "scipy", "python-flint", "pandas", "pyarrow", "joblib", "pluggy")


def manifest_of(
    plan: Plan, fingerprints: Fingerprints, conclusion: Mapping[str, Any], counts: Mapping[str, int]
) -> dict[str, Any]:
    config = plan.config.model_dump()
    config["quantities"] = list(dict.fromkeys(formula.quantity for formula in plan.formulas))
    config["formulas"] = list(dict.fromkeys(formula.name for formula in plan.formulas))
    config["options"] = {f.name: dict(plan.options_of(f)) for f in plan.formulas if plan.options_of(f)}
    manifest = {
        "format": "irmlab results",
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": config,
        "versions": {
            "irmlab": __version__,
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
        "plugins": [
            {
                "name": plugin.name,
                "module": None if plugin.is_file else plugin.target,
                "sha256": fingerprints.of(plugin),
            }
            for plugin in plan.registry.plugins
        ],
        "counts": {"cases": len(plan.cases), **counts},
        "conclusion": conclusion,
    }
    # Through JSON and back, so that a run returns exactly what a later load would.
    return dict(json.loads(json.dumps(manifest, default=str)))
