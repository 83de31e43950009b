"""The laws that a table, a sweep, a fit or the command line can ask for by name."""

from .._core import checks
from .laws.cosine import COSINE
from .laws.distribution import Distribution
from .laws.exponential import EXPONENTIAL
from .laws.gamma import GAMMA
from .laws.gompertz import GOMPERTZ
from .laws.loglogistic import LOGLOGISTIC
from .laws.lognormal import LOGNORMAL
from .laws.maxwell import MAXWELL
from .laws.rayleigh import RAYLEIGH
from .laws.truncated_normal import TRUNCATED_NORMAL
from .laws.weibull import WEIBULL
from .laws.weibull_3p import WEIBULL_3P
from .laws.weibull_mixture import WEIBULL_MIXTURE

_BUILT_IN = (
    WEIBULL,
    GAMMA,
    LOGNORMAL,
    TRUNCATED_NORMAL,
    EXPONENTIAL,
    RAYLEIGH,
    MAXWELL,
    COSINE,
    LOGLOGISTIC,
    GOMPERTZ,
    WEIBULL_3P,
    WEIBULL_MIXTURE,
)
DISTRIBUTIONS = {law.name: law for law in _BUILT_IN}
CANDIDATES = WEIBULL, LOGNORMAL, GAMMA, LOGLOGISTIC, EXPONENTIAL  # Of these, "best" takes one.


def register(law: Distribution) -> None:
    """Make a law known by its name, in this process."""
    if law.name in (*DISTRIBUTIONS, "best", "series") or law.name != law.name.lower():
        raise ValueError(f"a law needs a new name in lower case, got {law.name!r}")
    DISTRIBUTIONS[law.name] = law


def fitted_names() -> list[str]:
    """Return the names of the laws that can be fitted, with the candidates for "best" first."""
    laws = dict.fromkeys([*CANDIDATES, *DISTRIBUTIONS.values()])
    return [law.name for law in laws if law.form]


def checked_choice(distribution: object, shape: object) -> tuple[str, float | None]:
    """Check the arguments that say what to fit."""
    names = [*fitted_names(), "best"]
    if isinstance(distribution, str):
        plain = distribution.lower().replace("-", "")
        distribution = next((name for name in names if name.replace("-", "") == plain), plain)
    name = checks.choice("distribution", distribution, names)
    if shape is not None and (name == "best" or not DISTRIBUTIONS[name].has_shape):
        raise ValueError(f"shape cannot be fixed with the distribution {name!r}")
    return name, None if shape is None else checks.single("shape", shape)
