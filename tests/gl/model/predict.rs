//! What a draw must do, worked out by fetching each of its vertices.

use std::{
    fmt,
    ops::{Range, RangeInclusive},
};

use bytemuck::pod_read_unaligned;
use glattrib::{ComponentType, Draw, Primitive, ScalarType};

use super::{
    array::{ArrayModel, Attrib, Constants},
    shaders::{self, Input},
};

/// GL counts in `GLsizei`.
const MOST: u64 = i32::MAX as u64;
/// A draw of more is not tried.
const MOST_POINTS: u64 = 5000;

#[derive(Clone, Debug)]
pub enum Extent {
    All,
    Arrays(Range<u32>),
    Elements(Range<u32>),
}

/// A [`Draw`] that can be read.
#[derive(Clone)]
pub struct Request {
    pub extent: Extent,
    pub instances: Option<u32>,
    pub base_vertex: i32,
    pub base_instance: u32,
    pub restart: Option<bool>,
    pub bounds: Option<RangeInclusive<u32>>,
    pub primitive: Option<Primitive>,
}

impl Request {
    pub fn new(extent: Extent) -> Self {
        Self {
            extent,
            instances: None,
            base_vertex: 0,
            base_instance: 0,
            restart: None,
            bounds: None,
            primitive: None,
        }
    }

    pub fn to_draw(&self) -> Draw {
        let mut draw = match self.extent.clone() {
            Extent::All => Draw::all(),
            Extent::Arrays(range) => Draw::arrays(range),
            Extent::Elements(range) => Draw::elements(range),
        };
        draw = draw.base_vertex(self.base_vertex).base_instance(self.base_instance);
        if let Some(instances) = self.instances {
            draw = draw.instances(instances);
        }
        if let Some(restart) = self.restart {
            draw = draw.restart(restart);
        }
        if let Some(bounds) = self.bounds.clone() {
            draw = draw.index_bounds(bounds);
        }
        if let Some(primitive) = self.primitive {
            draw = draw.primitive(primitive);
        }
        draw
    }
}

impl fmt::Debug for Request {
    /// Leaves out what it does not say.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { extent, instances, base_vertex, base_instance, restart, bounds, primitive } =
            self;
        let parts = [
            format!("{extent:?}"),
            format!("instances {instances:?}"),
            format!("base_vertex {base_vertex}"),
            format!("base_instance {base_instance}"),
            format!("restart {restart:?}"),
            format!("index_bounds {bounds:?}"),
            format!("primitive {primitive:?}"),
        ];
        let is_said = |part: &String| !part.ends_with(" None") && !part.ends_with(" 0");
        f.write_str(&parts.into_iter().filter(is_said).collect::<Vec<_>>().join(" "))
    }
}

/// Why the model gives no picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The draw must be refused, for this reason.
    Refused(&'static str),
    /// It reads what the model does not know, so only the referee judges it.
    Unknown,
    /// It would take too long.
    TooLarge,
}

/// A draw that is in range.
#[derive(Clone, Default)]
pub struct Picture {
    /// What the shader makes of each vertex, in order.
    pub hashes: Vec<u32>,
    /// Whether it has other primitives than points, which leave any picture.
    pub is_smeared: bool,
    /// Whether the documentation lets it be refused all the same.
    pub may_be_refused: bool,
}

pub type Prediction = Result<Picture, Stop>;

/// What a draw is made with.
pub struct Setting<'a> {
    pub array: &'a ArrayModel,
    pub inputs: &'static [Input],
    pub salt: u32,
    pub pass_constants: &'a Constants,
    pub reads_instance: bool,
    /// Whether the workaround `mesa-shared-divisor` is on.
    pub shares_divisors: bool,
    /// Whether `mesa-clamped-conversion` is on, and perhaps no indirect draw can avoid that fault.
    pub clamps_instances: bool,
    pub has_base_vertex: bool,
    pub is_es: bool,
}

fn require(condition: bool, otherwise: &'static str) -> Result<(), Stop> {
    if condition { Ok(()) } else { Err(Stop::Refused(otherwise)) }
}

impl ArrayModel {
    /// The elements that an attribute can read, or `None` if it reads one throughout.
    fn elements(&self, attrib: &Attrib) -> Option<u64> {
        let binding = &self.bindings[attrib.binding];
        let bytes = binding.buffer.as_ref()?.borrow().known.len();
        let stride = self.stride(attrib.binding);
        let first_end = binding.offset + attrib.relative_offset + attrib.format.bytes();
        let count = binding.count.unwrap_or(usize::MAX);
        if bytes < first_end || count == 0 {
            return Some(0);
        }
        Some(count.min((bytes - first_end).checked_div(stride)? + 1) as u64)
    }

    fn divisor(&self, attrib: &Attrib) -> u64 {
        self.bindings[attrib.binding].divisor.into()
    }

    pub fn vertex_count(&self) -> Option<u64> {
        let per_vertex = self.enabled().filter(|attrib| self.divisor(attrib) == 0);
        per_vertex.filter_map(|attrib| self.elements(attrib)).min()
    }

    pub fn instance_count(&self, base: u32) -> Option<u64> {
        let instances = |attrib: &Attrib| {
            Some(self.elements(attrib)?.saturating_sub(base.into()) * self.divisor(attrib))
        };
        self.enabled().filter(|attrib| self.divisor(attrib) > 0).filter_map(instances).min()
    }

    /// Whether it reads a buffer whose length the model does not know.
    pub fn has_more(&self) -> bool {
        self.enabled().any(|attrib| self.reads_more(attrib))
    }

    fn reads_more(&self, attrib: &Attrib) -> bool {
        let buffer = &self.bindings[attrib.binding].buffer;
        buffer.as_ref().is_some_and(|buffer| buffer.borrow().has_more)
    }

    /// The words that the shader hashes of an attribute, unless a driver's rounding could change them.
    fn fetch(&self, attrib: &Attrib, element: u64) -> Result<[u32; 4], Stop> {
        let binding = &self.bindings[attrib.binding];
        let buffer = binding.buffer.as_ref().unwrap().borrow();
        let step = self.stride(attrib.binding) as u64 * element;
        let bytes = &buffer.known[binding.offset + attrib.relative_offset + step as usize..];
        let format = attrib.format;
        let size = format.bytes() / format.components();
        let is_float = format.scalar_type() == ScalarType::Float;
        let mut words = [0, 0, 0, if is_float { shaders::bits(1.0) } else { 1 }];
        for (word, bytes) in words.iter_mut().zip(bytes.chunks(size)).take(format.components()) {
            let integer = match size {
                1 => bytes[0].into(),
                2 => pod_read_unaligned::<u16>(bytes).into(),
                _ => pod_read_unaligned::<u32>(&bytes[..4]),
            };
            let (value, error): (f32, f32) = match format.component_type() {
                ComponentType::F32 => (f32::from_bits(integer), 0.0),
                ComponentType::F64 => (pod_read_unaligned::<f64>(bytes) as f32, 3e-7),
                // llvmpipe divides by 65,535.
                ComponentType::Fixed => (integer as f32 / 65536.0, 2e-5),
                _ => (integer as f32, if size == 4 { 3e-7 } else { 0.0 }),
            };
            if is_float
                && shaders::bits(value * (1.0 - error)) != shaders::bits(value * (1.0 + error))
            {
                return Err(Stop::Unknown);
            }
            *word = if is_float { shaders::bits(value) } else { integer };
        }
        Ok(words)
    }

    /// The divisors of the attributes of instances that Mesa converts.
    fn converted_divisors(&self) -> Vec<u64> {
        use ComponentType::{F64, Fixed, I32, U32};
        let mut divisors = Vec::new();
        for attrib in self.enabled().chain(&self.listed) {
            let is_wide = matches!(attrib.format.component_type(), I32 | U32 | Fixed | F64);
            let is_same = self.stride(attrib.binding) == 0;
            let divisor = if is_same { u64::MAX } else { self.divisor(attrib) };
            if is_wide && attrib.format.scalar_type() == ScalarType::Float && divisor != 0 {
                divisors.push(divisor);
            }
        }
        divisors
    }
}

impl Setting<'_> {
    /// Several draws are refused as one.
    pub fn predict(&self, requests: &[Request]) -> Prediction {
        self.check_match()?;
        let mut picture = Picture::default();
        let stops: Vec<Stop> =
            requests.iter().filter_map(|request| self.add(request, &mut picture).err()).collect();
        let gravity = |stop: &Stop| match stop {
            Stop::Unknown => 0,
            Stop::Refused(_) => 1,
            Stop::TooLarge => 2,
        };
        stops.into_iter().max_by_key(gravity).map_or(Ok(picture), Err)
    }

    fn check_match(&self) -> Result<(), Stop> {
        let array = self.array;
        for input in self.inputs {
            for location in input.locations() {
                let constant =
                    array.constants.get(&location).or(self.pass_constants.get(&location));
                let scalar = match (&array.feeds[location], constant) {
                    (Some(attrib), _) => attrib.format.scalar_type(),
                    (None, Some(constant)) => constant.scalar,
                    (None, None) => return Err(Stop::Refused("nothing feeds an input")),
                };
                require(scalar == input.scalar, "an input has another class")?;
            }
        }
        let has_buffer = |attrib: &Attrib| array.bindings[attrib.binding].buffer.is_some();
        require(array.enabled().all(has_buffer), "an enabled attribute has no buffer")
    }

    fn add(&self, request: &Request, picture: &mut Picture) -> Result<(), Stop> {
        let array = self.array;
        let (range, is_indexed) = match (&request.extent, &array.indices) {
            (Extent::Arrays(range), _) => (range.clone(), false),
            (Extent::Elements(range), Some(_)) => (range.clone(), true),
            (Extent::Elements(_), None) => return Err(Stop::Refused("there are no indices")),
            (Extent::All, Some(indices)) => (0..indices.contents.borrow().known.len() as u32, true),
            (Extent::All, None) => {
                (0..array.vertex_count().ok_or(Stop::Refused("nothing bounds it"))? as u32, false)
            }
        };
        let is_all = matches!(request.extent, Extent::All);
        let instances = match request.instances {
            Some(instances) => instances.into(),
            None if is_all => array.instance_count(request.base_instance).unwrap_or(1),
            None => 1,
        };
        let has_more_indices = array.indices.as_ref().is_some_and(|i| i.contents.borrow().has_more);
        if is_all && (array.has_more() || has_more_indices) {
            let is_bounded = instances < 10 && array.instance_count(0).is_none_or(|most| most < 30);
            return Err(if is_bounded { Stop::Unknown } else { Stop::TooLarge });
        }

        require(range.start <= range.end, "the range is reversed")?;
        let bounds = request.bounds.clone().unwrap_or(0..=u32::MAX);
        require(!bounds.is_empty(), "the bounds are reversed")?;
        let count = range.len() as u64;
        if count == 0 || instances == 0 {
            return Ok(());
        }
        require(count <= MOST && instances <= MOST, "GL cannot count so far")?;
        if count * instances > MOST_POINTS {
            return Err(Stop::TooLarge);
        }

        let divisors = array.converted_divisors();
        let is_mixed = divisors.iter().any(|&divisor| divisor != divisors[0]);
        let is_clamped = !divisors.is_empty() && !is_indexed && instances > count;
        let needs_split = (self.shares_divisors && is_mixed && instances > 1)
            || (self.clamps_instances && is_clamped);
        picture.may_be_refused |= needs_split && self.reads_instance;

        let base = i64::from(request.base_vertex);
        let mut vertices: Vec<i64> = range.clone().map(i64::from).collect();
        if is_indexed {
            vertices = self.indices(range, request)?;
            let is_within = |index: &i64| bounds.contains(&(*index as u32));
            require(vertices.iter().all(is_within), "an index is outside its bounds")?;
            // ES need not take a greater index.
            picture.may_be_refused |= self.is_es && vertices.iter().any(|&index| index >= 1 << 24);
            // Where offsets move in place of a base, they cannot move far.
            picture.may_be_refused |= base < 0 && !self.has_base_vertex;
        }
        let end = if is_indexed { 1 << 32 } else { MOST as i64 };
        require(vertices.iter().all(|v| (0..end).contains(&(v + base))), "GL has no such vertex")?;

        picture.is_smeared |= request.primitive.map_or(!array.draws_points, |_| true);
        let mut is_known = true;
        for instance in 0..instances {
            for vertex in &vertices {
                match self.hash((vertex + base) as u64, instance, request.base_instance) {
                    Ok(hash) => picture.hashes.push(hash),
                    Err(Stop::Unknown) => is_known = false,
                    Err(stop) => return Err(stop),
                }
            }
        }
        if is_known { Ok(()) } else { Err(Stop::Unknown) }
    }

    /// The indices of a range that are not restarts.
    fn indices(&self, range: Range<u32>, request: &Request) -> Result<Vec<i64>, Stop> {
        let indices = self.array.indices.as_ref().unwrap();
        let contents = indices.contents.borrow();
        let Some(values) = contents.known.get(range.start as usize..range.end as usize) else {
            return Err(if contents.has_more {
                Stop::Unknown
            } else {
                Stop::Refused("no such index")
            });
        };
        let restarts = request.restart.unwrap_or(self.array.restart);
        if crate::rig::IN_BROWSER && !restarts && values.contains(&indices.restart_index) {
            return Err(Stop::Refused("WebGL always restarts"));
        }
        let is_vertex = |index: &&u32| !restarts || **index != indices.restart_index;
        Ok(values.iter().filter(is_vertex).map(|&index| index.into()).collect())
    }

    fn hash(&self, vertex: u64, instance: u64, base_instance: u32) -> Result<u32, Stop> {
        let array = self.array;
        let element = |attrib: &Attrib| match instance.checked_div(array.divisor(attrib)) {
            Some(step) => step + u64::from(base_instance),
            None => vertex,
        };
        // A driver may fetch an attribute that the shader ignores.
        for attrib in array.enabled() {
            if array.elements(attrib).is_some_and(|elements| element(attrib) >= elements) {
                require(array.reads_more(attrib), "an element is outside its buffer")?;
                return Err(Stop::Unknown);
            }
        }
        let mut words = Vec::new();
        for input in self.inputs {
            for location in input.locations() {
                let constant =
                    array.constants.get(&location).or(self.pass_constants.get(&location));
                words.extend(match &array.feeds[location] {
                    Some(attrib) => array.fetch(attrib, element(attrib))?,
                    None => constant.unwrap().words,
                });
            }
        }
        let instance = if self.reads_instance { instance as u32 } else { 0 };
        Ok(shaders::hash(self.salt, instance, &words))
    }
}
