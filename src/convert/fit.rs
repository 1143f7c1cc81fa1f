//! A conversion that scales fields into the range of their new types, and clamps nothing.

use std::collections::BTreeMap;

use bytemuck::AnyBitPattern;

use super::{
    bounds::Bounds,
    encoding::Encoding,
    fitted::FittedField,
    limit::Limit,
    pair::{FieldPair, Transform},
    plain::convert_typed,
    scaling::Scaling,
    scratch::convert_fields,
    source::{Source, typed_vertices},
    warnings::warn_of_dropping,
    weights::convert_weights,
};
use crate::{
    format::FormatClass,
    layout::{Field, Layout, Vertex},
    pack::{PackError, fold_normal, fold_tangent},
};

/// The largest value that can be fitted with no overflow on the way.
const LARGEST: f64 = 1e37;

/// The limit of a chosen field that has no included range to stay within.
const FITTABLE: Limit =
    Limit { range: -LARGEST..=LARGEST, slack: 0.0, mend: "Scale the model down." };

/// Converts vertices to a compact type, and scales the chosen fields into the range of their new types.
///
/// Fields are matched as in [`Layout::convert`], but nothing is clamped: a value of any other field
/// that its new type cannot hold is an error, as is one that is not finite. A value within half a
/// step of the range, such as the 1.000001 of a normal, only rounds.
///
/// ```
/// use glattrib::{Fit, PackedSnorm, Snorm16, Unorm16, Vertex};
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Loaded { position: [f32; 3], normal: [f32; 3], uv: [f32; 2] }
///
/// #[derive(Clone, Copy, Vertex, bytemuck::AnyBitPattern)]
/// struct Compact { position: [Snorm16; 4], normal: PackedSnorm, uv: [Unorm16; 2] }
///
/// let loaded = [-40.0, 60.0].map(|x| Loaded { position: [x, 0.0, 0.0], normal: [0.0, 1.0, 0.0], uv: [x; 2] });
/// let (compact, fitted) = Fit::new().position("position").field("uv").convert::<_, Compact>(&loaded)?;
///
/// // The model matrix takes this in, and the shader reads `uv_offset + uv_scale * uv`.
/// assert_eq!(fitted["position"].matrix()[0], [50.0, 0.0, 0.0, 0.0]);
/// let uv = fitted["uv"];
/// assert_eq!(uv.offset[0] + uv.scale[0] * compact[1].uv[0].to_f32(), 60.0);
/// assert!(uv.greatest_error < 0.001);
/// # Ok::<(), glattrib::pack::PackError>(())
/// ```
///
/// The compact type derives `AnyBitPattern`, so depend on
/// `bytemuck = { version = "1", features = ["derive"] }`.
///
/// Each conversion finds the bounds of its own vertices. For meshes that must meet without cracks,
/// [`include`](Self::include) them all first. Doubles and 32-bit integers lose no bits until their
/// offset has been taken off, so they may lie far from zero.
#[derive(Clone, Debug, Default)]
#[doc(alias = "quantize", alias = "quantise")]
pub struct Fit {
    chosen: BTreeMap<String, Chosen>,
    /// No name is in both maps.
    encoded: BTreeMap<String, Encoding>,
}

static_assertions::assert_impl_all!(Fit: Send, Sync);

/// How one chosen field is to be fitted.
#[derive(Clone, Debug)]
struct Chosen {
    is_position: bool,
    /// The bounds of all the vertices given to [`Fit::include`], or `None` before its first call.
    shared: Option<Bounds>,
}

impl Fit {
    /// With no field chosen, it is a conversion that refuses to clamp.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses a field, and gives each of its components an offset and a scale of its own. A w that is
    /// always 1, as a missing one is, is stored as 1.
    #[must_use]
    pub fn field(self, name: &str) -> Self {
        self.choose(name, false)
    }

    /// Chooses a field of positions. One scale serves x, y and z, so that normals stay right. w is
    /// not scaled, and is 1 if the source has none.
    #[must_use]
    pub fn position(self, name: &str) -> Self {
        self.choose(name, true)
    }

    /// Stores a field of normals as `[Snorm8; 2]` or `[Snorm16; 2]`, as
    /// [`pack::encode_octahedral`](crate::pack::encode_octahedral) does, which gives the error.
    ///
    /// ```
    /// use glattrib::{Fit, MeshData, Snorm8, Unorm8, Vertex};
    ///
    /// #[derive(Clone, Copy, Vertex)]
    /// struct Loaded { normal: [f32; 3], tangent: [f32; 4], weights: [f32; 4] } // 44 bytes
    ///
    /// #[derive(Clone, Copy, Vertex)]
    /// struct Compact { normal: [Snorm8; 2], tangent: [Snorm8; 2], weights: [Unorm8; 4] } // 8 bytes
    ///
    /// let vertex = Loaded { normal: [0.0, 1.0, 0.0], tangent: [1.0, 0.0, 0.0, -1.0], weights: [0.25; 4] };
    /// let fit = Fit::new().octahedral_normal("normal").octahedral_tangent("tangent").weights("weights");
    /// let (compact, _) = MeshData::new(&[vertex])?.convert::<Compact>(&fit)?;
    /// # Ok::<(), glattrib::pack::PackError>(())
    /// ```
    #[must_use]
    pub fn octahedral_normal(self, name: &str) -> Self {
        self.encode(name, Encoding::OctahedralNormal)
    }

    /// [`octahedral_normal`](Self::octahedral_normal) for tangents, which also keeps the sign of w.
    #[must_use]
    pub fn octahedral_tangent(self, name: &str) -> Self {
        self.encode(name, Encoding::OctahedralTangent)
    }

    /// Stores a field of skin weights as `Unorm8`s or `Unorm16`s that add up to exactly one, as
    /// [`pack::encode_weights`](crate::pack::encode_weights) does, which gives the error.
    ///
    /// For more than four weights, call it for each field: they then add up to one together. A
    /// negative weight is an error.
    #[must_use]
    pub fn weights(self, name: &str) -> Self {
        self.encode(name, Encoding::Weights)
    }

    fn choose(mut self, name: &str, is_position: bool) -> Self {
        self.encoded.remove(name);
        self.chosen.insert(name.to_owned(), Chosen { is_position, shared: None });
        self
    }

    fn encode(mut self, name: &str, encoding: Encoding) -> Self {
        self.chosen.remove(name);
        self.encoded.insert(name.to_owned(), encoding);
        self
    }

    /// Widens the range that all later conversions share, so that it covers these vertices.
    ///
    /// Equal values then get equal codes in every mesh, and one [`FittedField`] restores them all.
    ///
    /// # Errors
    ///
    /// If a chosen field is missing, holds integers, or has a value that is not finite. The range
    /// is then as it was.
    pub fn include<V: Vertex>(&mut self, vertices: &[V]) -> Result<(), PackError> {
        let typed = typed_vertices::<V>()?;
        self.include_bytes(typed.layout(), &typed.bytes(vertices))
    }

    /// [`include`](Self::include) for a layout that is known only at run time.
    ///
    /// # Errors
    ///
    /// As for `include`, or if the bytes are no whole number of vertices.
    pub fn include_bytes(&mut self, layout: &Layout, vertices: &[u8]) -> Result<(), PackError> {
        let source = Source::new(layout, vertices)?;
        let fields = self.fields_of(layout)?;
        let all = Bounds::of(&source, &fields);
        for (field, bounds) in fields.iter().zip(&all) {
            bounds.check(&source, field, field, &[FITTABLE; 4])?;
        }
        for (chosen, bounds) in self.chosen.values_mut().zip(&all) {
            chosen.shared = Some(chosen.shared.unwrap_or(Bounds::EMPTY).union(bounds));
        }
        Ok(())
    }

    /// Gives the converted vertices, and for each chosen field, by its name, what restores it.
    ///
    /// # Errors
    ///
    /// As for [`Layout::convert`]. Also if a chosen field is missing or holds integers, a field's
    /// format does not suit its encoding, or a value is not finite, would be clamped, or lies
    /// outside the range that has been included.
    pub fn convert<A: Vertex, B: Vertex + AnyBitPattern>(
        &self,
        vertices: &[A],
    ) -> Result<(Vec<B>, BTreeMap<String, FittedField>), PackError> {
        convert_typed(vertices, |from, vertices, to, out| {
            self.convert_bytes(from, vertices, to, out)
        })
    }

    /// [`convert`](Self::convert) for layouts that are known only at run time. Padding in `out` is
    /// left alone.
    ///
    /// # Errors
    ///
    /// As for `convert`. `out` is then unchanged.
    pub fn convert_bytes(
        &self,
        from: &Layout,
        vertices: &[u8],
        to: &Layout,
        out: &mut [u8],
    ) -> Result<BTreeMap<String, FittedField>, PackError> {
        let source = Source::new(from, vertices)?;
        let pairs = source.pairs(to, out)?;
        // These only check that the target has every field that is named.
        self.fields_of(to)?;
        for name in self.encoded.keys() {
            to.field(name)?;
        }
        let fields: Vec<&Field> = pairs.iter().map(|pair| pair.from).collect();

        let mut all_fitted = BTreeMap::new();
        let mut separate = Vec::new();
        let mut weights: Vec<FieldPair<'_>> = Vec::new();
        for (mut pair, bounds) in pairs.into_iter().zip(Bounds::of(&source, &fields)) {
            let name = pair.to.name();
            if let Some(&encoding) = name.and_then(|name| self.encoded.get(name)) {
                encoding.check(&pair, weights.first().map(|first| first.to))?;
                bounds.check(&source, pair.from, pair.to, &vec![encoding.limit(); 4])?;
                match encoding {
                    Encoding::OctahedralNormal => {
                        pair.transform = Some(Transform::Fold(fold_normal))
                    }
                    Encoding::OctahedralTangent => {
                        pair.transform = Some(Transform::Fold(fold_tangent))
                    }
                    Encoding::Weights => {
                        weights.push(pair);
                        continue;
                    }
                }
            } else if let Some((name, chosen)) =
                name.and_then(|name| self.chosen.get_key_value(name))
            {
                all_fitted.insert(name.clone(), chosen.fit(&source, &mut pair, bounds)?);
            } else {
                bounds.check(&source, pair.from, pair.to, &Limit::of(pair.to.format()))?;
            }
            separate.push(pair);
        }
        warn_of_dropping(&source, &separate);
        warn_of_dropping(&source, &weights);
        convert_fields(&source, to, out, &separate);
        convert_weights(&source, to, out, &weights);
        Ok(all_fitted)
    }

    /// Finds the chosen fields in `layout`, in order of name. It fails if one is missing or holds
    /// integers.
    fn fields_of<'a>(&self, layout: &'a Layout) -> Result<Vec<&'a Field>, PackError> {
        let mut fields = Vec::new();
        for name in self.chosen.keys() {
            let field = layout.field(name)?;
            if field.format().class() == FormatClass::Int {
                return Err(PackError::IncompatibleField {
                    field: field.to_string(),
                    from: field.shape(),
                    to: "a fitted range".to_owned(),
                });
            }
            fields.push(field);
        }
        Ok(fields)
    }
}

impl Chosen {
    /// Checks the field's values, whose bounds these are, and gives the pair its scaling.
    fn fit(
        &self,
        source: &Source<'_>,
        pair: &mut FieldPair<'_>,
        bounds: Bounds,
    ) -> Result<FittedField, PackError> {
        let format = pair.to.format();
        let scaled = format.components().min(if self.is_position { 3 } else { 4 });
        let mut limits = Limit::of(format);
        for (component, limit) in limits[..scaled].iter_mut().enumerate() {
            *limit = self.limit(component);
        }
        bounds.check(source, pair.from, pair.to, &limits)?;

        let bounds = self.shared.unwrap_or(bounds);
        let fitted = FittedField::new(&bounds, format, scaled, self.is_position);
        let scaling = Scaling::new(fitted.offset_f64, fitted.scale, format.components());
        pair.transform = Some(Transform::Scale(scaling));
        Ok(fitted)
    }

    fn limit(&self, component: usize) -> Limit {
        let Some(shared) = &self.shared else { return FITTABLE };
        Limit {
            range: shared.least[component]..=shared.greatest[component],
            slack: 0.0,
            mend: "Pass every mesh to `Fit::include` before you convert the first.",
        }
    }
}
