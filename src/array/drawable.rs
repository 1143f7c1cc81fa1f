use super::VertexArray;

/// What a [`Pass`](crate::Pass) draws: a [`Mesh`](crate::Mesh) or a [`VertexArray`], or a reference, a `Box` or
/// an `Rc` of one.
///
/// To make a type of your own drawable, implement `AsRef<VertexArray>` for it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a mesh nor a vertex array",
    note = "a pool and a stream have `draw` methods of their own",
    note = "for a type of your own, implement `AsRef<VertexArray>`"
)]
pub trait Drawable: HasArray {}

/// Seals [`Drawable`].
pub trait HasArray {
    fn array_to_draw(this: &Self) -> &VertexArray;
}

impl VertexArray {
    /// The array of `drawable`. This can run the user's code.
    #[inline(always)]
    pub(crate) fn of(drawable: &impl Drawable) -> &Self {
        HasArray::array_to_draw(drawable)
    }
}

#[diagnostic::do_not_recommend]
impl<T: AsRef<VertexArray>> Drawable for T {}

impl<T: AsRef<VertexArray>> HasArray for T {
    #[inline(always)]
    fn array_to_draw(this: &Self) -> &VertexArray {
        this.as_ref()
    }
}
