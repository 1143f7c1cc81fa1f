//! The cells of one class of context, and the two processes that run them.

use std::fmt;

use glattrib::{Context, Headless, Program, Stream, sys};
use glattrib_matrix::{
    Result, callgrind,
    classes::Class,
    content::{self, SIDE, Shader},
    ways::{Item, Setting, Sides, WAYS, Way},
};

/// The programs and the layouts in a crowd.
const CROWD: usize = 1000;

/// The programs of a frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Programs {
    One,
    Eight,
    /// Two in a context of their own, to compare a crowd with.
    Two,
    /// A thousand, in a context that has as many layouts alive.
    Crowd,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub class: &'static Class,
    pub way: &'static Way,
    pub shader: Shader,
    pub programs: Programs,
}

impl Cell {
    /// The cells of `class`, or of one way in it. Only a plain class has crowds.
    pub fn all(class: &'static Class, only_way: Option<&str>) -> Vec<Self> {
        let mut kinds = vec![Programs::One, Programs::Eight];
        if class.is_plain() {
            kinds.extend([Programs::Two, Programs::Crowd]);
        }
        let mut cells = Vec::new();
        for way in WAYS.iter().filter(|way| only_way.is_none_or(|name| name == way.name)) {
            if !class.has(way.needs) {
                continue;
            }
            for &shader in way.shaders {
                cells.extend(kinds.iter().map(|&programs| Self { class, way, shader, programs }));
            }
        }
        cells
    }

    pub fn items(&self) -> usize {
        match (self.way.item, self.programs) {
            (Item::Entry, _) => 4000,
            (_, Programs::Two | Programs::Crowd) => CROWD,
            _ => 200,
        }
    }

    pub fn program_count(&self) -> usize {
        match self.programs {
            Programs::One => 1,
            Programs::Two => 2,
            Programs::Eight => 8,
            Programs::Crowd => CROWD,
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let linked =
            if self.shader == Shader::InstancedWithoutLayout { "-without-layout" } else { "" };
        write!(f, "{}.{}.{}{linked}", self.way.name, self.class.name, self.program_count())
    }
}

/// A context with the programs of each kind.
struct Stage {
    gl: Context,
    programs: Vec<(Shader, Vec<Program>)>,
    _layouts: Vec<Stream<u8>>,
}

impl Stage {
    fn new(screen: &Headless, cells: &[Cell], is_crowded: bool) -> Result<Option<Self>> {
        let mut cells = cells.to_vec();
        cells.retain(|cell| (cell.programs == Programs::Crowd) == is_crowded);
        let Some(first) = cells.first() else { return Ok(None) };
        // SAFETY: the process has one GL context, which stays current.
        let gl = unsafe {
            Context::load_with(&first.class.options(), |name| screen.get_proc_address(name))
        }?;
        let mut programs: Vec<(Shader, Vec<Program>)> = Vec::new();
        let mut layouts = Vec::new();
        for cell in &cells {
            if programs.iter().any(|(shader, _)| *shader == cell.shader) {
                continue;
            }
            let count = if is_crowded { CROWD } else { 8 };
            let linked = (0..count).map(|number| content::program(&gl, cell.shader, number));
            let linked: Vec<Program> = linked.collect::<Result<_>>()?;
            if is_crowded {
                layouts.extend(content::crowd_of_layouts(&gl, &linked[..2], CROWD)?);
            }
            programs.push((cell.shader, linked));
        }
        Ok(Some(Self { gl, programs, _layouts: layouts }))
    }

    /// Both sides of a cell, after the frames that fill their caches and their rings.
    fn prepare(&self, cell: &Cell) -> Result<Sides<'_>> {
        let (_, programs) =
            self.programs.iter().find(|(shader, _)| *shader == cell.shader).ok_or("no programs")?;
        let setting = Setting {
            gl: &self.gl,
            programs: &programs[..cell.program_count()],
            items: cell.items(),
        };
        let mut sides = (cell.way.prepare)(setting)?;
        for _ in 0..4 {
            (sides.ours)();
            (sides.twin)();
        }
        Ok(sides)
    }
}

fn screen(class: &Class) -> Result<Headless> {
    let screen = Headless::builder(SIDE, SIDE).api(class.api).build()?;
    // SAFETY: passes no pointer.
    unsafe { screen.sys().Disable(sys::DEPTH_TEST) };
    Ok(screen)
}

/// Fails unless both sides of each cell draw the same, which is something.
pub fn compare_pictures(class: &Class, cells: &[Cell]) -> Result {
    let screen = screen(class)?;
    let Some(stage) = Stage::new(&screen, cells, false)? else { return Ok(()) };
    for cell in cells.iter().filter(|cell| cell.programs == Programs::Eight) {
        let Sides { mut ours, mut twin, take_output } = stage.prepare(cell)?;
        let picture = |frame: &mut dyn FnMut()| -> Result<Vec<u8>> {
            screen.clear([0.0; 4])?;
            take_output();
            frame();
            Ok([screen.read_pixels()?.as_flattened(), &take_output()].concat())
        };
        let drawn = picture(&mut ours)?;
        // SAFETY: takes no arguments.
        let has_error = unsafe { screen.sys().GetError() } != sys::NO_ERROR;
        if drawn != picture(&mut twin)? || drawn.iter().all(|&byte| byte == 0) || has_error {
            return Err(format!("{cell}: the two sides do not draw the same picture").into());
        }
    }
    Ok(())
}

/// Runs each side of each cell once more, for callgrind to count.
pub fn count(class: &Class, cells: &[Cell]) -> Result {
    let screen = screen(class)?;
    let stages = [Stage::new(&screen, cells, false)?, Stage::new(&screen, cells, true)?];
    let mut all = Vec::new();
    // Mesa's no-op driver copies nothing, so indices that are read back must at least start as zeros.
    zero_allocations(true);
    for cell in cells {
        let stage =
            stages[usize::from(cell.programs == Programs::Crowd)].as_ref().ok_or("no stage")?;
        all.push(stage.prepare(cell)?);
    }
    zero_allocations(false);
    callgrind::start_watching();
    for sides in &mut all {
        callgrind::count(&mut sides.ours);
        callgrind::count(&mut sides.twin);
    }
    Ok(())
}

fn zero_allocations(on: bool) {
    #[cfg(target_env = "gnu")]
    {
        const M_PERTURB: i32 = -6;
        unsafe extern "C" {
            safe fn mallopt(parameter: i32, value: i32) -> i32;
        }
        mallopt(M_PERTURB, if on { 0xFF } else { 0 });
    }
}
