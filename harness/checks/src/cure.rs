//! The search for a setting under which a driver reads rightly.

use std::fmt;

use glattrib::{Backend, Capability, Context, Error, Options, Workaround};

use crate::{Case, Report, Screen, check_constants, check_cross, check_formats, report::caught};

/// The capabilities that the library can do without, with the same values.
pub const EMULATED: [Capability; 7] = [
    Capability::BaseVertex,
    Capability::BaseInstance,
    Capability::MultiDraw,
    Capability::MultiDrawIndirect,
    Capability::FixedRestartIndex,
    Capability::BufferStorage,
    Capability::ProgramUniforms,
];

/// The most failed cases of the cross that each candidate is tried on.
const MOST_CASES: usize = 40;

/// What all the checks found under one setting. One that failed or panicked has that as a difference.
#[derive(Debug, Default)]
pub struct Findings {
    /// Of [`check_formats`].
    pub formats: Report,
    /// Of [`check_constants`].
    pub constants: Report,
    /// Of [`check_cross`].
    pub cross: Report,
}

impl Findings {
    /// Runs every check.
    pub fn of(gl: &Context, screen: &dyn Screen) -> Self {
        Self {
            formats: guarded(|| check_formats(gl)),
            constants: guarded(|| check_constants(gl)),
            cross: guarded(|| check_cross(gl, screen, &Case::all())),
        }
    }

    /// Runs only these cases of the cross.
    pub fn of_cross(gl: &Context, screen: &dyn Screen, cases: &[Case]) -> Self {
        Self { cross: guarded(|| check_cross(gl, screen, cases)), ..Self::default() }
    }

    /// How many differences there are.
    pub fn differences(&self) -> usize {
        let reports = [&self.formats, &self.constants, &self.cross];
        reports.iter().map(|report| report.differences.len()).sum()
    }

    /// Runs again only what differed, and of many cases an even selection.
    fn repeat(&self, gl: &Context, screen: &dyn Screen) -> Self {
        let mut again = Self::default();
        if !self.formats.differences.is_empty() {
            again.formats = guarded(|| check_formats(gl));
        }
        if !self.constants.differences.is_empty() {
            again.constants = guarded(|| check_constants(gl));
        }
        if !self.cross.differences.is_empty() {
            // A shader that does not link names no case.
            let mut failed = self.cross.failed.clone();
            if failed.is_empty() {
                failed = Case::all();
            }
            let step = failed.len().div_ceil(MOST_CASES);
            let cases: Vec<_> = failed.into_iter().step_by(step).collect();
            again.cross = guarded(|| check_cross(gl, screen, &cases));
        }
        again
    }

    /// A check that stopped early has not shown how much else is wrong, so it counts as worse.
    fn badness(&self) -> (usize, usize) {
        let reports = [&self.formats, &self.constants, &self.cross];
        let stopped = |report: &&Report| report.checked == 0 && !report.differences.is_empty();
        (reports.into_iter().filter(stopped).count(), self.differences())
    }
}

fn guarded(check: impl FnOnce() -> Result<Report, Error>) -> Report {
    caught(check)
        .unwrap_or_else(|failure| Report { differences: vec![failure], ..Report::default() })
}

/// Makes a further `Context` of the GL context under test.
pub type Load<'a> = &'a dyn Fn(&Options) -> Result<Context, Error>;

/// The checks that a cure has to pass.
pub type Check<'a> = &'a dyn Fn(&Context) -> Findings;

/// The best setting that a search found.
#[derive(Debug)]
pub struct Cure {
    /// The setting.
    pub setting: Setting,
    /// The differences that remain under it, in all the checks.
    pub remaining: usize,
}

/// Looks for a setting that cures `findings`, which `check` gave under `options`.
///
/// It tries each single change on what differed, keeps the one that helps most, and runs all the
/// checks under that. This goes on while differences remain and grow fewer. `None` if nothing helps.
pub fn find_cure(
    load: Load<'_>,
    screen: &dyn Screen,
    check: Check<'_>,
    options: &Options,
    findings: &Findings,
) -> Result<Option<Cure>, Error> {
    let mut best: Option<(Options, Findings)> = None;
    loop {
        let (options, findings) = match &best {
            Some((options, findings)) => (options, findings),
            None => (options, findings),
        };
        if findings.differences() == 0 {
            break;
        }
        match improve(load, screen, check, options, findings)? {
            Some(better) => best = Some(better),
            None => break,
        }
    }
    let Some((options, findings)) = best else { return Ok(None) };
    let setting = Setting::of(&load(&options)?, load)?;
    Ok(Some(Cure { setting, remaining: findings.differences() }))
}

/// The options with one change that leaves fewer differences, and what is found under them.
fn improve(
    load: Load<'_>,
    screen: &dyn Screen,
    check: Check<'_>,
    options: &Options,
    findings: &Findings,
) -> Result<Option<(Options, Findings)>, Error> {
    let present = load(options)?;
    let unchanged = findings.repeat(&present, screen).badness();
    let mut helpful = Vec::new();
    for candidate in single_changes(load, &present, options)? {
        let gl = load(&candidate)?;
        let badness = findings.repeat(&gl, screen).badness();
        gl.release();
        if badness < unchanged {
            helpful.push((badness, candidate));
        }
    }
    present.release();

    helpful.sort_by_key(|&(badness, _)| badness);
    for (_, candidate) in helpful {
        let gl = load(&candidate)?;
        let found = check(&gl);
        gl.release();
        if found.badness() < findings.badness() {
            return Ok(Some((candidate, found)));
        }
    }
    Ok(None)
}

/// Of changes that help equally the first wins, so the narrowest come first.
fn single_changes(load: Load<'_>, gl: &Context, options: &Options) -> Result<Vec<Options>, Error> {
    let mut changes = Vec::new();
    for capability in EMULATED {
        if gl.supports(capability) {
            changes.push(options.clone().without(capability));
        }
    }
    for &backend in Backend::ALL {
        let is_there = backend.required_capability().is_none_or(|needed| gl.supports(needed));
        if is_there && backend != gl.backend() {
            changes.push(options.clone().backend(backend));
        }
    }
    for &workaround in Workaround::ALL {
        let switched = options.clone().workaround(workaround, !uses(gl, workaround));
        // One that hides capabilities adds nothing to the changes above, but another driver's name.
        let changed = load(&switched)?;
        if EMULATED.iter().all(|&kept| changed.supports(kept) || !gl.supports(kept)) {
            changes.push(switched);
        }
    }
    Ok(changes)
}

fn uses(gl: &Context, workaround: Workaround) -> bool {
    gl.workarounds().any(|other| other == workaround)
}

/// The environment variables that make `Options::from_env` give a context. It prints as a shell
/// would take them.
#[derive(Debug, PartialEq, Eq)]
pub struct Setting(pub Vec<(&'static str, String)>);

impl Setting {
    /// The least that has to be set for a context like `wanted`.
    pub fn of(wanted: &Context, load: Load<'_>) -> Result<Self, Error> {
        let mut options = Options::new();
        let usual = load(&options)?;
        let mut workarounds = Vec::new();
        for &workaround in Workaround::ALL {
            let on = uses(wanted, workaround);
            if on != uses(&usual, workaround) {
                workarounds.push(format!("{}{workaround}", if on { "" } else { "-" }));
                options = options.workaround(workaround, on);
            }
        }

        // Workarounds can hide capabilities and change the back end.
        let usual = load(&options)?;
        let mut backend = Vec::new();
        if wanted.backend() != usual.backend() {
            backend.push(wanted.backend().to_string());
        }
        let mut without = Vec::new();
        for &capability in Capability::ALL {
            if usual.supports(capability) && !wanted.supports(capability) {
                without.push(format!("{capability:?}"));
            }
        }

        let mut variables = vec![
            ("GLATTRIB_BACKEND", backend.join(",")),
            ("GLATTRIB_WORKAROUNDS", workarounds.join(",")),
            ("GLATTRIB_WITHOUT", without.join(",")),
        ];
        variables.retain(|(_, value)| !value.is_empty());
        Ok(Self(variables))
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("glattrib's own choices, with no variable set");
        }
        let pairs: Vec<_> = self.0.iter().map(|(name, value)| format!("{name}={value}")).collect();
        f.write_str(&pairs.join(" "))
    }
}
