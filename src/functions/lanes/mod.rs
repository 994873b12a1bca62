//! Functions on blocks of rows, in SIMD lanes.

use std::sync::OnceLock;

use pulp::Arch;

/// The best instruction set of this processor. The environment variable `THALWEG_SIMD` (`portable`, `avx2` or
/// `avx512`) caps it.
pub(crate) fn arch() -> Arch {
    static CHOSEN: OnceLock<Arch> = OnceLock::new();
    *CHOSEN.get_or_init(|| capped_arch(&std::env::var("THALWEG_SIMD").unwrap_or_default()))
}

fn capped_arch(cap: &str) -> Arch {
    match cap {
        "portable" => Arch::Scalar,
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        "avx2" => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        _ => Arch::new(),
    }
}
