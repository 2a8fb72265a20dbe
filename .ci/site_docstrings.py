"""An extension for Griffe, so that the API reference has what `help` shows."""

import inspect
from typing import Any

import griffe

import omopt


class AsInHelp(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **more: Any) -> None:
        if obj.docstring is None:
            return
        if obj.is_class and obj.name in omopt.__all__:  # a record's own is completed from its keys
            obj.docstring.value = inspect.getdoc(getattr(omopt, obj.name))
        obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
