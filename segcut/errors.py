"""The error that bad input causes."""


class SegcutError(Exception):
    """Bad input. The message is one sentence that names the cause and the way out."""


def missing_extra(feature: str, extra: str) -> SegcutError:
    """The error for a feature whose optional dependencies are not installed."""
    return SegcutError(
        f"{feature} needs the '{extra}' extra: run pip install \".[{extra}]\" in a clone of segcut."
    )
