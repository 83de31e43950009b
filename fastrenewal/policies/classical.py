"""Which policies may use what is known of the three classical cycles, and of no other.

That is their shipped tables and closed forms, and two facts: no plan pays for a hazard that never rises,
and in the usual families of laws the first valley is the lowest. Any other policy is searched in full.

References
----------
Barlow and Proschan, "Mathematical Theory of Reliability".
"""

from .policy import Policy

_NAMES = ("block", "age", "minimal-repair")


def is_classical(policy: Policy) -> bool:
    """Say whether a policy is one of the three itself. A subclass is not, since it may have another cycle."""
    return policy.name in _NAMES and type(policy).__module__.startswith(f"{__package__}.")
