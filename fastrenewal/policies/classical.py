"""What may be assumed of a policy's cycle without a search.

A subclass may have another cycle than its parent, so it inherits none of the parent's tables or closed forms.

References
----------
Barlow and Proschan, "Mathematical Theory of Reliability".
"""

from .policy import Policy

_NAMES = ("block", "age", "minimal-repair")


def is_classical(policy: Policy) -> bool:
    """Say whether a policy is one of our three classical ones.

    Only those have shipped tables and formulas for a location, and surely gain nothing if there is no wear.
    """
    return policy.name in _NAMES and type(policy).__module__.startswith(f"{__package__}.")


def declares(policy: Policy, attribute: str) -> bool:
    """Say whether a policy's own class states something of its cycle, and does not merely inherit it."""
    return attribute in vars(type(policy))
