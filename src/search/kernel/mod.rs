//! The vector kernel: a block of at most 30 objects as a tile of 32-lane rows.
//!
//! Code is written once against [`Lanes`] and compiled for each instruction set. It uses only
//! correctly rounded operations, lane by lane and in a fixed sequence, so all paths give the same
//! bits and a search replays on any machine.

mod curve;
mod lanes;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86;

use crate::lasting::Lasting;

pub(crate) use curve::Curve;
pub(crate) use lanes::{Indices, LANES, Lanes, Row};

/// The most objects in a block.
pub(crate) const BLOCK: usize = 30;

/// Work that can be compiled for any instruction set.
pub(crate) trait Vectorised {
    type Output;

    /// Must be `#[inline(always)]`, as must all it calls that takes `V`, closures excluded:
    /// anything left out of line is compiled for the baseline CPU.
    fn run<V: Lanes>(self) -> Self::Output;
}

/// An instruction set that this CPU has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Path {
    #[cfg(target_arch = "x86_64")]
    X86(x86::Level),
    /// Plain arrays, which the compiler vectorises with what the target always has: NEON on
    /// AArch64, SSE2 on x86-64.
    Baseline,
}

impl Path {
    /// Widest first.
    pub fn available() -> Vec<Self> {
        let mut paths = Vec::new();
        #[cfg(target_arch = "x86_64")]
        paths.extend(x86::Level::detect().map(Self::X86));
        paths.extend([Self::Baseline]);
        paths
    }

    /// The widest path, unless `DECONFLICT_KERNEL` names another that this CPU has.
    pub fn chosen() -> Self {
        static CHOSEN: Lasting<Path> = Lasting::new();
        *CHOSEN.get_or_init(|| {
            let paths = Self::available();
            let wanted = std::env::var("DECONFLICT_KERNEL").unwrap_or_default();
            paths
                .iter()
                .copied()
                .find(|path| path.name() == wanted)
                .unwrap_or(paths[0])
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::X86(level) => level.name(),
            Self::Baseline if cfg!(target_arch = "aarch64") => "neon",
            Self::Baseline => "portable",
        }
    }

    pub fn run<W: Vectorised>(self, work: W) -> W::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::X86(level) => level.run(work),
            Self::Baseline => work.run::<Row>(),
        }
    }
}

/// The indices of the set bits, lowest first.
#[inline(always)]
pub(crate) fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then_some(mask.trailing_zeros() as usize % LANES)?;
        mask &= mask - 1;
        Some(lane)
    })
}
