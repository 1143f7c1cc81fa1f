//! Judges what a shader read.

use std::{
    collections::BTreeMap,
    fmt,
    panic::{self, AssertUnwindSafe},
};

use glattrib::{Api, DriverInfo, Error, FormatClass, sys};

use super::{
    Case, Way,
    spec::{SnormRule, Tuple},
};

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
    /// With a divisor, llvmpipe reads the most negative signed normalised code as less than -1.
    /// So does zink on top of it.
    LlvmpipeUnclampedInstanceSnorm,
    /// With a divisor, llvmpipe reads a vector of scaled `u32`s as `i32`s.
    LlvmpipeSignedInstanceUint,
}

/// What decides which deviations can explain a value.
#[derive(Clone, Copy)]
pub(super) struct Fetch<'a> {
    pub driver: &'a DriverInfo,
    /// Whether the attribute may have a divisor in GL.
    pub has_divisor: bool,
}

impl Deviation {
    const ALL: [Self; 6] = [
        Self::OldSnormRule,
        Self::SoftpipeUnclampedSnorm,
        Self::LlvmpipeFixedScale,
        Self::LlvmpipeShortUnorm32,
        Self::LlvmpipeUnclampedInstanceSnorm,
        Self::LlvmpipeSignedInstanceUint,
    ];

    /// What this driver would read, if it is one that deviates in this way.
    fn value(self, fetch: Fetch<'_>, tuple: Tuple, codes: &[u64]) -> Option<[f64; 4]> {
        let info = fetch.driver;
        // virgl names its host's driver in capitals, and reads what that reads.
        let is_llvmpipe =
            info.renderer.starts_with("llvmpipe") || info.renderer.contains("LLVMPIPE");
        let on_llvmpipe = |applies: bool, read: fn(u64) -> f64| {
            let component = |i: usize| codes.get(i).map_or(f64::from(i == 3), |&code| read(code));
            (applies && is_llvmpipe).then(|| std::array::from_fn(component))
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
            Self::LlvmpipeUnclampedInstanceSnorm => {
                let applies =
                    fetch.has_divisor && info.renderer.to_lowercase().contains("llvmpipe");
                applies.then(|| tuple.read(codes, SnormRule::Unclamped))
            }
            Self::LlvmpipeSignedInstanceUint => {
                let is_scaled = tuple.class == FormatClass::Float && !tuple.normalized;
                let is_vector = tuple.ty == sys::UNSIGNED_INT && tuple.size > 1;
                on_llvmpipe(fetch.has_divisor && is_scaled && is_vector, |code| {
                    (code as i32).into()
                })
            }
        }
    }
}

/// The outcome of a check.
#[derive(Debug, Default)]
pub struct Report {
    /// The formats, calls or cases that were compared.
    pub checked: usize,
    /// Those that the context lacks, and that were refused with the typed error.
    pub unsupported: usize,
    /// The draws that a workaround refused, since the context cannot avoid the fault in another way.
    pub refused: usize,
    /// How many vertices showed each known deviation.
    pub deviations: BTreeMap<Deviation, usize>,
    /// Every other difference, in words.
    pub differences: Vec<String>,
    /// The cases of the cross that have a difference.
    pub failed: Vec<Case>,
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
        let fetch = info.map(|driver| Fetch { driver, has_divisor: false });
        if let Err(difference) = self.compare(tuple, codes, read, fetch) {
            self.differences.push(format!("{what}: {difference}"));
        }
    }

    /// Counts a known deviation, and gives any other difference as the error.
    pub(super) fn compare(
        &mut self,
        tuple: Tuple,
        codes: &[u64],
        read: &[f64],
        fetch: Option<Fetch<'_>>,
    ) -> Result<(), String> {
        let expected = tuple.read(codes, SnormRule::New);
        if agree(tuple, expected, read) {
            return Ok(());
        }
        let explains = |deviation: &Deviation| {
            fetch
                .and_then(|fetch| deviation.value(fetch, tuple, codes))
                .is_some_and(|value| agree(tuple, value, read))
        };
        match Deviation::ALL.into_iter().find(explains) {
            Some(deviation) => {
                *self.deviations.entry(deviation).or_default() += 1;
                Ok(())
            }
            None => Err(format!("the bits {codes:x?} read as {read:?}, not {expected:?}")),
        }
    }

    /// Notes a difference in a case of the cross.
    pub(super) fn fail(&mut self, case: Case, difference: String) {
        if !self.failed.contains(&case) {
            self.failed.push(case);
        }
        self.differences.push(difference);
    }
}

/// Turns an error, or a panic such as the shadow's, into a difference.
pub(super) fn caught<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, String> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => Ok(result),
        Ok(Err(error)) => Err(format!("it was refused: {error}")),
        Err(panic) => {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let message = formatted.or(panic.downcast_ref::<&str>().copied());
            Err(format!("it panicked: {}", message.unwrap_or_default()))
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
        let Self { checked, unsupported, refused, deviations, differences, failed } = self;
        write!(
            f,
            "{checked} checked, {unsupported} not in this context, {} differences",
            differences.len()
        )?;
        if *refused > 0 {
            write!(f, "\n  {refused} draws refused by `mesa-clamped-conversion`")?;
        }
        for (deviation, count) in deviations {
            write!(f, "\n  known deviation: {deviation:?}, in {count} vertices")?;
        }
        for &way in Way::ALL {
            let formats = failed.iter().filter(|case| case.way == way).count();
            if formats > 0 {
                write!(f, "\n  {way:?} differs in {formats} formats")?;
            }
        }
        // An even selection shows more kinds of difference than the first few would.
        for difference in differences.iter().step_by(differences.len().div_ceil(20).max(1)) {
            write!(f, "\n  {difference}")?;
        }
        Ok(())
    }
}
