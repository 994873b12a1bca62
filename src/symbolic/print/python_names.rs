//! The names that a Python program keeps for itself, and how it spells our functions.

pub(super) const RESERVED: [&str; 4] = [
    "False None True and as assert async await break class continue def del elif else except finally for from global",
    "if import in is lambda nonlocal not or pass raise return try while with yield",
    "theta start lower upper bounds objective gradient hessian H columns np special stats float int len list zip",
    "indicators inverse_mills log1p_ratio mills_excess norm round_away scatter whole range sum",
];

pub(super) const HELPERS: &[(&str, &str)] = &[
    (
        "indicators",
        "def indicators(index: np.ndarray, n: float) -> np.ndarray:\n    return 1.0*np.equal.outer(index, np.arange(1, n + 1))",
    ),
    (
        "inverse_mills",
        "def inverse_mills(x: np.ndarray) -> np.ndarray:\n    return np.sqrt(2/np.pi)/special.erfcx(-x/np.sqrt(2))",
    ),
    (
        "log1p_ratio",
        r#"def log1p_ratio(x: np.ndarray, k: float) -> np.ndarray:
    """log1p(x)/x or its first or second derivative, by its series near 0."""
    is_near = np.abs(x) < 0.1
    near, far = np.where(is_near, x, 0.0), np.where(is_near, 1.0, x)
    series = sum(special.poch(j + 1, k)*(-near)**j/(j + k + 1) for j in range(20))
    ratio = np.log1p(far)/far
    for j in range(1, int(k) + 1):
        ratio = (-(-1/(1 + far))**j - j*ratio)/far
    return np.where(is_near, (-1)**k*series, ratio)"#,
    ),
    (
        "mills_excess",
        r#"def mills_excess(x: np.ndarray) -> np.ndarray:
    """x + inverse_mills(x), by Laplace's continued fraction where they cancel."""
    rest = 0.0
    for k in range(40, 0, -1):
        rest = k/(rest - np.minimum(x, -5))
    return np.where(x < -5, rest, x + inverse_mills(x))"#,
    ),
    (
        "norm",
        "def norm(x: np.ndarray, p: float) -> float:
    most = np.max(np.abs(x), initial=0.0) or 1.0
    return most*np.linalg.norm(np.ravel(x)/most, p)",
    ),
    ("round_away", "def round_away(x: np.ndarray) -> np.ndarray:\n    return np.sign(x)*np.floor(np.abs(x) + 0.5)"),
    (
        "scatter",
        "def scatter(w: np.ndarray, index: np.ndarray, n: float) -> np.ndarray:\n    \
         return np.bincount(index.astype(int) - 1, w, int(n))",
    ),
    ("whole", "def whole(x: np.ndarray) -> np.ndarray:\n    return np.rint(x).astype(int)"),
];

/// The functions that NumPy does not have under our name.
pub(super) const TEMPLATES: &[(&str, &str)] = &[
    ("c", "np.hstack([{}])"),
    ("which", "(np.flatnonzero({}) + 1.0)"),
    ("asin", "np.arcsin({})"),
    ("acos", "np.arccos({})"),
    ("atan", "np.arctan({})"),
    ("atan2", "np.arctan2({})"),
    ("asinh", "np.arcsinh({})"),
    ("acosh", "np.arccosh({})"),
    ("atanh", "np.arctanh({})"),
    ("sech", "(1/np.cosh({}))"),
    ("signum", "np.copysign(1.0, {})"),
    ("pmin", "np.minimum({})"),
    ("pmax", "np.maximum({})"),
    ("softplus", "np.logaddexp(0, {})"),
    ("var", "np.var({}, ddof=1)"),
    ("sd", "np.std({}, ddof=1)"),
    ("rep", "np.tile({0}, int({1}))"),
    ("det", "np.linalg.det({})"),
    ("logdet", "np.linalg.slogdet({})[1]"),
    ("inv", "np.linalg.inv({})"),
    ("solve", "np.linalg.solve({})"),
    ("cbind", "np.column_stack([{}])"),
    ("rbind", "np.vstack([{}])"),
    ("erf", "special.erf({})"),
    ("erfc", "special.erfc({})"),
    ("gamma", "special.gamma({})"),
    ("lgamma", "special.gammaln({})"),
    ("digamma", "special.digamma({})"),
    ("trigamma", "special.polygamma(1, {})"),
    ("psigamma", "special.polygamma({1}, {0})"),
    ("lbeta", "special.betaln({})"),
    ("logistic", "special.expit({})"),
    ("logit", "special.logit({})"),
    ("logsumexp", "special.logsumexp({})"),
    ("xlogy", "special.xlogy({})"),
    ("pnorm", "special.ndtr({})"),
    ("log_pnorm", "special.log_ndtr({})"),
    ("dnorm", "stats.norm.pdf({})"),
    ("dlnorm", "stats.lognorm.pdf({0}, {2}, scale=np.exp({1}))"),
    ("dexp", "stats.expon.pdf({0}, scale=1/({1}))"),
    ("dweibull", "stats.weibull_min.pdf({0}, {1}, scale={2})"),
    ("dgamma", "stats.gamma.pdf({0}, {1}, scale=1/({2}))"),
    ("dbeta", "stats.beta.pdf({})"),
    ("dt", "stats.t.pdf({})"),
    ("dcauchy", "stats.cauchy.pdf({})"),
    ("dlogis", "stats.logistic.pdf({})"),
    ("dpois", "stats.poisson.pmf({})"),
    ("dbinom", "stats.binom.pmf({})"),
    ("dnbinom", "stats.nbinom.pmf({})"),
];
