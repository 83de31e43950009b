"""The policies that a table, a sweep or the command line can ask for by name. The first is the default."""

from .._core import checks
from .age import AGE
from .block import BLOCK
from .imperfect_repair import IMPERFECT_REPAIR
from .minimal_repair import MINIMAL_REPAIR
from .policy import Policy

POLICIES: dict[str, Policy] = {
    policy.name: policy for policy in (BLOCK, AGE, MINIMAL_REPAIR, IMPERFECT_REPAIR)
}


def register(policy: Policy) -> None:
    """Make a policy known by its name, throughout this process."""
    if policy.name in POLICIES:
        raise ValueError(f"there is already a policy named {policy.name!r}")
    POLICIES[policy.name] = policy


def policy_named(name: str, argument: str = "policy") -> Policy:
    """Return the policy that the user's `argument` names."""
    return POLICIES[checks.choice(argument, name, POLICIES)]


def policies_with(parameter: str) -> list[str]:
    """Return the names of the policies that have a parameter."""
    return [name for name, policy in POLICIES.items() if parameter in policy.parameters]
