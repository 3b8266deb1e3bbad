"""The type of settings and results that are on their way to or from JSON."""

from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]
