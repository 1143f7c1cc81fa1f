use super::VertexArray;

/// What a [`Pass`](crate::Pass) draws: a [`Mesh`](crate::Mesh) or a [`VertexArray`], or a reference, a `Box` or
/// an `Rc` of one.
///
/// To make a type of your own drawable, implement `AsRef<VertexArray>` for it. A store of mixed
/// meshes can hold `Box<dyn AsRef<VertexArray>>`, and draw `&*mesh`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a mesh nor a vertex array",
    note = "a pool, a stream and a scene have `draw` methods of their own",
    note = "for a type of your own, implement `AsRef<VertexArray>`"
)]
pub trait Drawable: HasArray {}

/// Seals [`Drawable`].
pub trait HasArray {
    fn array_to_draw(this: &Self) -> &VertexArray;
}

impl VertexArray {
    /// The array of `drawable`. This can run the user's code.
    #[inline]
    pub(crate) fn of(drawable: &(impl Drawable + ?Sized)) -> &Self {
        HasArray::array_to_draw(drawable)
    }
}

#[diagnostic::do_not_recommend]
impl<T: AsRef<VertexArray> + ?Sized> Drawable for T {}

impl<T: AsRef<VertexArray> + ?Sized> HasArray for T {
    #[inline]
    fn array_to_draw(this: &Self) -> &VertexArray {
        this.as_ref()
    }
}
