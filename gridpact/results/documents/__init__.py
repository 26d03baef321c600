"""The keys of each kind of result document, as a `TypedDict` that mypy holds its writer and its views to.

A figure that may be NaN or infinite is `float | None`, as JSON has only null for it. A key is `NotRequired` if only
some results have it, or if results stored by an earlier release lack it. Times and dates are ISO 8601 text.
"""
