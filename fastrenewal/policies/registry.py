"""The policies that a table, a sweep or the command line can ask for by name. The first is the default."""

from .age import AGE
from .block import BLOCK
from .minimal_repair import MINIMAL_REPAIR
from .policy import Policy

POLICIES: dict[str, Policy] = {policy.name: policy for policy in (BLOCK, AGE, MINIMAL_REPAIR)}
