//! The routes through a scene, whose instances must have a type.

use bytemuck::{Pod, Zeroable, cast_slice, pod_read_unaligned};
use glattrib::*;

use super::Case;
use crate::rig::can_choose;

pub type Route<'a> = (&'static str, Box<dyn Fn(&mut Pass) -> Result<(), Error> + 'a>);

/// What each scene draws its objects with.
#[derive(Clone, Copy)]
pub struct Scenery<'a> {
    pub gl: &'a Context,
    pub program: &'a Program,
    pub pool: &'a MeshPool<u8>,
    pub mesh: MeshId,
    pub empty_mesh: MeshId,
}

/// Chooses the second level for a case's instances, which start at 200, and no level for its filler.
const CHOOSER: &str =
    "in float first; flat out uint level; void main() { level = first >= 200.0 ? 1u : 7u; }";

/// The routes that the context has, and that keep the built-ins which the case reads.
pub fn routes<'a>(case: &Case, scenery: Scenery<'a>) -> Result<Vec<Route<'a>>, Error> {
    let fields = case.instances.layout.fields();
    let names: Vec<&str> = fields.iter().filter_map(Field::name).collect();
    macro_rules! try_struct {
        ($($field:ident),*) => {
            if names == [$(stringify!($field)),*] {
                #[derive(Clone, Copy, Vertex, Pod, Zeroable)]
                #[repr(C)]
                struct Instance {
                    $($field: f32),*
                }
                return typed_routes::<Instance>(case, scenery);
            }
        };
    }
    try_struct!(first);
    try_struct!(first, second);
    try_struct!(second, first);
    try_struct!(first, second, third);
    try_struct!(first, third, second);
    try_struct!(second, first, third);
    try_struct!(second, third, first);
    try_struct!(third, first, second);
    try_struct!(third, second, first);
    panic!("no struct has the fields {names:?}")
}

fn typed_routes<'a, T: Vertex + Pod>(
    case: &Case,
    scenery: Scenery<'a>,
) -> Result<Vec<Route<'a>>, Error> {
    let Scenery { gl, program, pool, mesh, empty_mesh } = scenery;
    let values: &[T] = cast_slice(&case.instances.values);
    let filler: T = pod_read_unaligned(&case.instances.filler()[..size_of::<T>()]);
    let mut routes: Vec<Route> = Vec::new();

    let mut ordered = FrameScene::new(gl)?;
    ordered.set_keeps_order(true);
    ordered.upload(gl, values.iter().map(|&value| (mesh, value)))?;
    routes.push(("an ordered scene", Box::new(move |pass| ordered.draw(pass, program, pool))));
    // The other scenes document that their objects come in no fixed order.
    if case.reads_instance_id {
        return Ok(routes);
    }

    let mut sorted = FrameScene::new(gl)?;
    sorted.upload(gl, values.iter().flat_map(|&value| [(empty_mesh, filler), (mesh, value)]))?;
    routes.push(("a frame's scene", Box::new(move |pass| sorted.draw(pass, program, pool))));

    let mut kept = Scene::new(gl)?;
    let hidden = kept.add(mesh, filler)?;
    for &value in values {
        kept.add(mesh, value)?;
    }
    kept.set_visible(hidden, false)?;
    kept.upload(gl, pool)?;
    routes.push(("a kept scene", Box::new(move |pass| kept.draw(pass, program, pool))));
    if !can_choose(gl) {
        return Ok(routes);
    }

    let with_levels = || {
        let mut scene = Scene::new(gl)?;
        let unchosen = scene.add_with_levels(&[empty_mesh, mesh], filler)?;
        for &value in values {
            scene.add_with_levels(&[empty_mesh, mesh], value)?;
        }
        scene.upload(gl, pool)?;
        Ok::<_, Error>((scene, unchosen))
    };
    let (mut by_program, _) = with_levels()?;
    let chooser = ProgramBuilder::without_fragment(CHOOSER)
        .layouts(&T::layout())
        .capture(&u32::layout(), "level")
        .build(gl)?;
    by_program.choose(&mut gl.pass(), &chooser, pool)?;
    routes.push((
        "a program's choice",
        Box::new(move |pass| by_program.draw_chosen(pass, program, pool)),
    ));

    let (mut by_buffer, unchosen) = with_levels()?;
    let mut choices = vec![1; by_buffer.slot_count()];
    choices[by_buffer.slot(unchosen)?] = u32::MAX;
    by_buffer.choose_from(&mut gl.pass(), pool, &VertexBuffer::new(gl, &choices)?)?;
    routes.push((
        "a buffer's choice",
        Box::new(move |pass| by_buffer.draw_chosen(pass, program, pool)),
    ));
    Ok(routes)
}
