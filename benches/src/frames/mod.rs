//! The frames that engines draw, against careful raw GL on the same GL objects.

mod calls;
pub mod content;
mod kinds;
mod making;

use std::env;

use glattrib::{Context, sys::Gl};

use crate::{Report, Result, scene::Screen};
pub use calls::Calls;

/// Who does a frame's work.
#[derive(Clone, Copy)]
pub enum Side<'a> {
    Ours(&'a Context),
    Raw(&'a Gl),
    #[cfg(feature = "peers")]
    Glow(&'a glow::Context),
}

pub struct Frame {
    /// The draws or the meshes that it makes.
    pub items: usize,
    /// The pixels that it covers.
    pub pixels: usize,
    pub run: Box<dyn Fn(Side<'_>)>,
}

type Checked = std::result::Result<(), glattrib::Error>;

/// The same work in two ways.
trait Work: Sized + 'static {
    const ITEMS: usize = content::DRAWS;
    const PIXELS: usize = Self::ITEMS;

    fn new(gl: &Context) -> Result<Self>;

    fn ours(&self, gl: &Context) -> Checked;

    /// # Safety
    ///
    /// The context that made `self` is current.
    unsafe fn raw(&self, gl: &impl Calls);

    fn frame(gl: &Context) -> Result<Frame> {
        let work = Self::new(gl)?;
        let run = move |side: Side<'_>| match side {
            Side::Ours(gl) => work.ours(gl).expect("the frame is valid"),
            // SAFETY: a frame runs inside the methods of its `Screen`, which make it current.
            Side::Raw(gl) => unsafe { work.raw(gl) },
            #[cfg(feature = "peers")]
            // SAFETY: as above.
            Side::Glow(gl) => unsafe { work.raw(gl) },
        };
        Ok(Frame { items: Self::ITEMS, pixels: Self::PIXELS, run: Box::new(run) })
    }
}

type Prepare = fn(&Context) -> Result<Frame>;

pub const FRAMES: [(&str, Prepare); 7] = [
    ("plain", kinds::Plain::frame),
    ("uniform", kinds::Uniform::frame),
    ("materials", kinds::Materials::frame),
    ("submeshes", kinds::Submeshes::frame),
    ("constant", kinds::Constant::frame),
    ("pool_each", kinds::PoolEach::frame),
    ("make_and_drop", making::MakeAndDrop::frame),
];

/// The frames that the command line names, or all if it names none.
pub fn chosen() -> impl Iterator<Item = (&'static str, Prepare)> {
    let is_named = |name: &str| env::args().any(|argument| argument == name);
    let names_none = !FRAMES.iter().any(|(name, _)| is_named(name));
    FRAMES.into_iter().filter(move |(name, _)| names_none || is_named(name))
}

pub fn measure(report: &mut Report) -> Result {
    for (name, prepare) in chosen() {
        let screen = Screen::new()?;
        let gl = screen.load()?;
        let frame = prepare(&gl)?;
        let ours = || (frame.run)(Side::Ours(&gl));
        let raw = || (frame.run)(Side::Raw(gl.sys()));
        screen.race(report, &format!("frame_{name}"), frame.pixels, ours, raw)?;
        #[cfg(feature = "peers")]
        crate::peers::measure_frame(report, name, &screen, &frame)?;
    }
    let screen = Screen::new()?;
    making::check_meshes(&screen, &screen.load()?)
}
