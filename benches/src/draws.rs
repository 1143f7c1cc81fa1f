//! 10,000 small meshes, against raw GL with objects of its own.
//!
//! Such a frame is mostly the driver's cache misses, which depend on where its objects happen to
//! lie in the heap. So the two sides of a comparison make their meshes in turn.

use glattrib::{Backend, Context, Mesh, Options};

use crate::{
    Report, Result, raw,
    scene::{self, Corner, MESHES, Screen},
};

/// Our meshes, and a raw array for each.
fn made_in_turn(gl: &Context) -> Result<(Vec<Mesh<Corner>>, Vec<u32>)> {
    let both = |number: usize| Ok((scene::mesh(gl, number)?, raw::array(gl.sys(), number)));
    (0..MESHES).map(both).collect()
}

pub fn measure(report: &mut Report) -> Result {
    let screen = Screen::new()?;
    let gl = screen.load()?;
    let program = scene::program(&gl)?;
    let draw_raw = |arrays: &[u32]| raw::draw_frame(gl.sys(), program.gl_name(), arrays);

    let twice = |number: usize| (raw::array(gl.sys(), number), raw::array(gl.sys(), number));
    let (twins, arrays): (Vec<u32>, Vec<u32>) = (0..MESHES).map(twice).unzip();
    screen.race(report, "raw_vs_raw", MESHES, || draw_raw(&twins), || draw_raw(&arrays))?;

    let (meshes, arrays) = made_in_turn(&gl)?;
    let whole = || scene::draw_frame(&gl, &program, &meshes);
    screen.race(report, "draw_vs_raw", MESHES, whole, || draw_raw(&arrays))?;
    let ranges = || scene::draw_ranges(&gl, &program, &meshes);
    screen.race(report, "draw_range_vs_raw", MESHES, ranges, || draw_raw(&arrays))?;

    // glium needs a context of its own, so for these two rows each side is made in one go.
    let meshes = scene::meshes(&gl, MESHES)?;
    let arrays = raw::arrays(gl.sys(), MESHES);
    let whole = || scene::draw_frame(&gl, &program, &meshes);
    screen.race(report, "draw_vs_raw_made_apart", MESHES, whole, || draw_raw(&arrays))?;
    #[cfg(feature = "peers")]
    report.ratio("draw_vs_glium", crate::peers::against_glium(&screen, whole)?);

    for &backend in Backend::ALL.iter().filter(|&&backend| backend != gl.backend()) {
        let gl = screen.load_with(&Options::new().backend(backend))?;
        let program = scene::program(&gl)?;
        let (meshes, arrays) = made_in_turn(&gl)?;
        let whole = || scene::draw_frame(&gl, &program, &meshes);
        screen.race(report, &format!("{backend}_vs_raw"), MESHES, whole, || draw_raw(&arrays))?;
    }
    Ok(())
}
