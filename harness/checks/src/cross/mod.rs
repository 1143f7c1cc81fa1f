//! Every format in every way of use.
//!
//! Draws are judged by pixels, since some drivers' transform feedback is itself at fault, and ES 3.0
//! cannot capture an indexed draw. The cross makes no GL call of its own and needs no thread, file
//! or clock, so it runs wherever the library does.

mod arrays;
mod canvas;
mod captures;
mod pools;
mod programs;
mod streams;
mod subject;

use std::fmt;

use glattrib::{AnyFormat, Context, Error};

use crate::{Report, report::caught, spec};
use canvas::Canvas;
pub use canvas::{SCREEN_SIDE, Screen};
use programs::Programs;
use subject::{Rate, Subject};

/// A way to use a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    /// An element for each vertex, under each kind of draw: with and without indices, instances,
    /// a base vertex and a base instance, alone and in a multi-draw.
    PerVertex,
    /// An element for each instance, under the same draws.
    PerInstance,
    /// An element for every two instances, under the same draws.
    PerTwoInstances,
    /// `Stride::SameElement`, under the same draws.
    SameElement,
    /// Among other bytes, at the least alignment that the format allows.
    Interleaved,
    /// The same, with an element for every two instances.
    InterleavedInstances,
    /// In a buffer that is written, copied into, resized and replaced between draws.
    Rewritten,
    /// As instances in a dynamic buffer, which is replaced by lists of several lengths.
    Dynamic,
    /// In a stream, over more frames than it has regions.
    Streamed,
    /// In a stream that is drawn with a base vertex, by its own indices and by fixed ones.
    StreamedWithBase,
    /// As lists of instances from a stream, chosen for each draw of a mesh and of a pool.
    StreamedInstances,
    /// In a pool, whose meshes come and go.
    Pooled,
    /// As the instances of pooled meshes.
    PooledInstances,
    /// As what a capture reads, for each vertex and for every two instances.
    CaptureSource,
    /// In a buffer that captures fill.
    CaptureTarget,
}

impl Way {
    /// Every way.
    pub const ALL: &'static [Self] = &[
        Self::PerVertex,
        Self::PerInstance,
        Self::PerTwoInstances,
        Self::SameElement,
        Self::Interleaved,
        Self::InterleavedInstances,
        Self::Rewritten,
        Self::Dynamic,
        Self::Streamed,
        Self::StreamedWithBase,
        Self::StreamedInstances,
        Self::Pooled,
        Self::PooledInstances,
        Self::CaptureSource,
        Self::CaptureTarget,
    ];

    /// Whether the format may reach GL with a divisor, which can stand in for a stride of 0.
    fn has_divisor(self) -> bool {
        match self {
            Self::PerInstance | Self::PerTwoInstances | Self::SameElement => true,
            Self::InterleavedInstances | Self::Dynamic | Self::CaptureSource => true,
            Self::StreamedInstances | Self::PooledInstances => true,
            Self::PerVertex | Self::Interleaved | Self::Rewritten | Self::CaptureTarget => false,
            Self::Streamed | Self::StreamedWithBase | Self::Pooled => false,
        }
    }

    fn draw(self, subject: &Subject<'_>, canvas: &mut Canvas<'_>) -> Result<(), Error> {
        match self {
            Self::PerVertex => arrays::each_draw(subject, canvas, Rate::Vertex),
            Self::PerInstance => arrays::each_draw(subject, canvas, Rate::Instances(1)),
            Self::PerTwoInstances => arrays::each_draw(subject, canvas, Rate::Instances(2)),
            Self::SameElement => arrays::each_draw(subject, canvas, Rate::Never),
            Self::Interleaved => arrays::interleaved(subject, canvas, Rate::Vertex),
            Self::InterleavedInstances => arrays::interleaved(subject, canvas, Rate::Instances(2)),
            Self::Rewritten => arrays::rewritten(subject, canvas),
            Self::Dynamic => arrays::dynamic(subject, canvas),
            Self::Streamed => streams::frames(subject, canvas),
            Self::StreamedWithBase => streams::with_bases(subject, canvas),
            Self::StreamedInstances => streams::instances(subject, canvas),
            Self::Pooled => pools::vertices(subject, canvas),
            Self::PooledInstances => pools::instances(subject, canvas),
            Self::CaptureSource => captures::source(subject, canvas),
            Self::CaptureTarget => captures::target(subject, canvas),
        }
    }
}

/// One format in one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Case {
    /// The format.
    pub tuple: spec::Tuple,
    /// The way.
    pub way: Way,
}

impl Case {
    /// The whole cross.
    pub fn all() -> Vec<Self> {
        let mut cases = Vec::new();
        for tuple in spec::formats() {
            cases.extend(Way::ALL.iter().map(|&way| Self { tuple, way }));
        }
        cases
    }

    fn format(self) -> Result<AnyFormat, Error> {
        let spec::Tuple { class, ty, size, normalized } = self.tuple;
        Ok(AnyFormat::from_gl(class, ty, size, normalized)?)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.format() {
            Ok(format) => write!(f, "{format}, {:?}", self.way),
            Err(_) => write!(f, "{self:?}"),
        }
    }
}

/// Draws each case on `screen`, and compares what the shader read with the specification.
///
/// A case that is refused or panics counts as a difference, unless the context lacks its format.
pub fn check_cross(gl: &Context, screen: &dyn Screen, cases: &[Case]) -> Result<Report, Error> {
    let mut report = Report::default();
    let programs = Programs::new(gl);
    for cases in cases.chunk_by(|a, b| a.tuple == b.tuple) {
        let format = cases[0].format()?;
        if format.required_capability().is_some_and(|needed| !gl.supports(needed)) {
            report.unsupported += cases.len();
            continue;
        }
        let subject = Subject::new(gl, &programs, cases[0].tuple, format);
        let mut canvas = Canvas::new(&subject, screen, &mut report)?;
        for &case in cases {
            canvas.begin(case);
            if let Err(failure) = caught(|| case.way.draw(&subject, &mut canvas)) {
                canvas.stopped(&failure);
            }
        }
        canvas.finish();
        report.checked += cases.len();
    }
    Ok(report)
}
