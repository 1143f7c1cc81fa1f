//! Judges what a shader read.

use std::{collections::BTreeMap, fmt};

use glattrib::{Api, DriverInfo, FormatClass, sys};

use super::spec::{SnormRule, Tuple};

/// A known way in which a driver reads another value than GL 4.6 says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Deviation {
    /// Up to GL 4.1, signed normalised arrays may follow the old rule.
    OldSnormRule,
    /// softpipe reads the most negative signed normalised code as less than -1.
    SoftpipeUnclampedSnorm,
    /// llvmpipe divides fixed-point numbers by 65535, and not by 65536.
    LlvmpipeFixedScale,
    /// llvmpipe reads only the top 23 bits of a normalised `u32`.
    LlvmpipeShortUnorm32,
}

impl Deviation {
    const ALL: [Self; 4] = [
        Self::OldSnormRule,
        Self::SoftpipeUnclampedSnorm,
        Self::LlvmpipeFixedScale,
        Self::LlvmpipeShortUnorm32,
    ];

    /// What this driver would read, if it is one that deviates in this way.
    fn value(self, info: &DriverInfo, tuple: Tuple, codes: &[u64]) -> Option<[f64; 4]> {
        let on_llvmpipe = |applies: bool, read: fn(u64) -> f64| {
            let component = |i: usize| codes.get(i).map_or(f64::from(i == 3), |&code| read(code));
            (applies && info.renderer.starts_with("llvmpipe"))
                .then(|| std::array::from_fn(component))
        };
        match self {
            Self::OldSnormRule => (info.api == Api::Gl && info.version < (4, 2))
                .then(|| tuple.read(codes, SnormRule::Old)),
            Self::SoftpipeUnclampedSnorm => {
                info.renderer.contains("softpipe").then(|| tuple.read(codes, SnormRule::Unclamped))
            }
            Self::LlvmpipeFixedScale => {
                on_llvmpipe(tuple.ty == sys::FIXED, |code| f64::from(code as i32) / 65535.0)
            }
            Self::LlvmpipeShortUnorm32 => {
                on_llvmpipe(tuple.ty == sys::UNSIGNED_INT && tuple.normalized, |code| {
                    (code >> 9) as f64 / f64::from((1 << 23) - 1)
                })
            }
        }
    }
}

/// The outcome of a check.
#[derive(Debug, Default)]
pub struct Report {
    /// The formats or calls that were compared.
    pub checked: usize,
    /// Those that the context lacks, and that were refused with the typed error.
    pub unsupported: usize,
    /// How many vertices showed each known deviation.
    pub deviations: BTreeMap<Deviation, usize>,
    /// Every other difference, in words.
    pub differences: Vec<String>,
}

impl Report {
    /// Judges one vertex. Only with `info` are known deviations excused.
    pub(super) fn judge(
        &mut self,
        what: &str,
        tuple: Tuple,
        codes: &[u64],
        read: &[f64],
        info: Option<&DriverInfo>,
    ) {
        let expected = tuple.read(codes, SnormRule::New);
        if agree(tuple, expected, read) {
            return;
        }
        let explains = |deviation: &Deviation| {
            info.and_then(|info| deviation.value(info, tuple, codes))
                .is_some_and(|value| agree(tuple, value, read))
        };
        match Deviation::ALL.into_iter().find(explains) {
            Some(deviation) => *self.deviations.entry(deviation).or_default() += 1,
            None => self
                .differences
                .push(format!("{what}: the bits {codes:x?} read as {read:?}, not {expected:?}")),
        }
    }
}

/// Integers, doubles and whatever a float holds exactly must match to the bit. A value that has to
/// be rounded may be two steps of a float off, which is far less than the two snorm rules differ.
fn agree(tuple: Tuple, expected: [f64; 4], read: &[f64]) -> bool {
    expected.iter().zip(read).all(|(&expected, &read)| {
        let rounds = tuple.class == FormatClass::Float
            && (tuple.normalized || f64::from(expected as f32) != expected);
        expected.to_bits() == read.to_bits()
            || (rounds && (expected - read).abs() <= expected.abs() * 2.4e-7)
    })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { checked, unsupported, deviations, differences } = self;
        write!(
            f,
            "{checked} checked, {unsupported} not in this context, {} differences",
            differences.len()
        )?;
        deviations.iter().try_for_each(|(which, count)| {
            write!(f, "\n  known deviation: {which:?}, in {count} vertices")
        })?;
        differences.iter().take(20).try_for_each(|difference| write!(f, "\n  {difference}"))
    }
}
