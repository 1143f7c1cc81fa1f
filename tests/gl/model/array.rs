//! The model of a vertex array: what it has been asked to be.

use std::collections::BTreeMap;

use glattrib::{AnyFormat, Float, Layout, ScalarType, Size, Stride, VertexFormat};

use super::{
    data::Shared,
    shaders::{SHADERS, locate},
};

/// The 16 locations and bindings that every context has, and three of the model's own.
const SLOTS: usize = 19;
/// A list of instances, and a stream's batch, each limit a draw even if no field is read.
const LIST: usize = 16;
const SECOND_LIST: usize = 17;
pub const BATCH: usize = 18;

#[derive(Clone)]
pub struct Attrib {
    pub enabled: bool,
    pub has_format: bool,
    pub format: AnyFormat,
    pub relative_offset: usize,
    pub binding: usize,
    /// Whether `attach` made it, and no call by number has given it another format.
    pub is_field: bool,
    /// The name of its field, and which column of that it is.
    pub name: Option<(String, usize)>,
}

impl Attrib {
    fn initial(location: usize) -> Self {
        Self {
            enabled: false,
            has_format: false,
            format: VertexFormat::<Float>::f32(Size::Four).into(),
            relative_offset: 0,
            binding: location,
            is_field: false,
            name: None,
        }
    }

    fn is_named(&self, name: &str) -> bool {
        self.name.as_ref().is_some_and(|(own, _)| own == name)
    }

    pub fn set_format(&mut self, format: AnyFormat, relative_offset: usize) {
        *self = Self {
            has_format: true,
            format,
            relative_offset,
            is_field: false,
            name: None,
            ..*self
        };
    }
}

fn columns(layout: &Layout, binding: usize) -> Vec<Attrib> {
    let mut attribs = Vec::new();
    for field in layout.fields() {
        for column in 0..field.columns() as usize {
            attribs.push(Attrib {
                enabled: true,
                has_format: true,
                format: field.format(),
                relative_offset: field.offset() + column * field.format().bytes(),
                binding,
                is_field: true,
                name: field.name().map(|name| (name.to_owned(), column)),
            });
        }
    }
    attribs
}

#[derive(Clone)]
pub struct Binding {
    pub buffer: Option<Shared<u8>>,
    pub offset: usize,
    pub stride: Stride,
    pub divisor: u32,
    /// The most elements that draws may read.
    pub count: Option<usize>,
    /// The layout that was attached here.
    pub layout: Option<Layout>,
    /// Whether that attachment was given a location.
    pub is_placed: bool,
}

impl Binding {
    const INITIAL: Self = Self {
        buffer: None,
        offset: 0,
        stride: Stride::Bytes(16),
        divisor: 0,
        count: None,
        layout: None,
        is_placed: false,
    };

    pub fn of(buffer: &Shared<u8>, layout: &Layout) -> Self {
        Self {
            buffer: Some(buffer.clone()),
            stride: Stride::Bytes(layout.stride()),
            layout: Some(layout.clone()),
            ..Self::INITIAL
        }
    }

    pub fn set_buffer(&mut self, buffer: Option<&Shared<u8>>, offset: usize, stride: Stride) {
        *self = Self { buffer: buffer.cloned(), offset, stride, count: None, ..self.clone() };
    }
}

/// A current value, as the words that the shader hashes.
#[derive(Clone, Copy, Debug)]
pub struct Constant {
    pub scalar: ScalarType,
    pub words: [u32; 4],
}

pub type Constants = BTreeMap<usize, Constant>;

#[derive(Clone)]
pub struct Indices {
    pub contents: Shared<u32>,
    pub restart_index: u32,
}

#[derive(Clone)]
pub struct ArrayModel {
    pub attribs: [Attrib; SLOTS],
    pub bindings: [Binding; SLOTS],
    /// What a shader reads at each location, once [`seen_by`](Self::seen_by) has worked that out.
    pub feeds: [Option<Attrib>; SLOTS],
    /// The fields of the pass's list, which are enabled whether or not the shader reads them.
    pub listed: Vec<Attrib>,
    pub indices: Option<Indices>,
    pub constants: Constants,
    pub restart: bool,
    /// Only points can be told from the picture.
    pub draws_points: bool,
    next_location: usize,
    /// The shader whose inputs give named fields their locations.
    followed: Option<usize>,
    fields_aside: Vec<Attrib>,
    constants_aside: Vec<(&'static str, usize, Constant)>,
}

impl ArrayModel {
    /// An empty array, which has been set to draw points.
    pub fn new() -> Self {
        Self {
            attribs: std::array::from_fn(Attrib::initial),
            bindings: [Binding::INITIAL; SLOTS],
            feeds: Default::default(),
            listed: Vec::new(),
            indices: None,
            constants: Constants::new(),
            restart: false,
            draws_points: true,
            next_location: 0,
            followed: None,
            fields_aside: Vec::new(),
            constants_aside: Vec::new(),
        }
    }

    /// The array of a mesh, a pool or a stream.
    pub fn reading(vertices: &Shared<u8>, layout: &Layout, indices: Option<Indices>) -> Self {
        let mut array = Self { indices, ..Self::new() };
        array.attach(layout, None, 0, Binding::of(vertices, layout));
        array
    }

    pub fn enabled(&self) -> impl Iterator<Item = &Attrib> {
        self.attribs.iter().filter(|attrib| attrib.enabled)
    }

    /// Takes note of an `attach` that was accepted, and gave `binding`.
    pub fn attach(&mut self, layout: &Layout, at: Option<usize>, binding: usize, source: Binding) {
        assert!(self.bindings[binding].buffer.is_none(), "binding {binding} was in use");
        assert!(self.enabled().all(|attrib| attrib.binding != binding), "{binding} was read");
        self.bindings[binding] = Binding { is_placed: at.is_some(), ..source };

        let mut location = at.unwrap_or(self.next_location);
        for attrib in columns(layout, binding) {
            self.place(attrib, location);
            location += 1;
        }
        self.next_location = self.next_location.max(location);
    }

    fn place(&mut self, attrib: Attrib, mut location: usize) {
        if let (Some(shader), Some((name, column))) = (self.followed, &attrib.name) {
            match locate(shader, name, *column) {
                Some(named) => location = named,
                None => return self.fields_aside.push(attrib),
            }
        }
        assert!(!self.attribs[location].enabled, "a field was put over attribute {location}");
        self.attribs[location] = attrib;
    }

    /// Takes note of a `set_locations_from` that was accepted.
    pub fn follow(&mut self, shader: usize) {
        let before = self.followed.replace(shader);
        let mut fields = std::mem::take(&mut self.fields_aside);
        for (location, attrib) in self.attribs.iter_mut().enumerate() {
            if attrib.name.is_some() {
                fields.push(std::mem::replace(attrib, Attrib::initial(location)));
            }
        }
        for field in fields {
            self.place(field, 0);
        }

        let mut constants = std::mem::take(&mut self.constants_aside);
        for input in before.map_or(&[][..], |before| SHADERS[before]) {
            for column in 0..input.columns {
                if let Some(constant) = self.constants.remove(&(input.location + column)) {
                    constants.push((input.name, column, constant));
                }
            }
        }
        for (name, column, constant) in constants {
            match locate(shader, name, column) {
                Some(location) => drop(self.constants.insert(location, constant)),
                None => self.constants_aside.push((name, column, constant)),
            }
        }
    }

    /// Whether a field other than the attribute at `location` reads the binding of that number,
    /// or would if it were enabled or put back.
    pub fn shares_binding(&self, location: usize) -> bool {
        let placed = self.attribs.iter().enumerate().filter(|&(at, _)| at != location);
        let mut others = placed.map(|(_, attrib)| attrib).chain(&self.fields_aside);
        others.any(|attrib| attrib.is_field && attrib.binding == location)
    }

    /// The stride of a binding in bytes.
    pub fn stride(&self, binding: usize) -> usize {
        match self.bindings[binding].stride {
            Stride::Bytes(bytes) => return bytes,
            Stride::SameElement => return 0,
            _ => {}
        }
        let mut end = 1;
        let mut alignment = 1;
        for attrib in self.readers(binding) {
            end = end.max(attrib.relative_offset + attrib.format.bytes());
            // Even a double is aligned to only 4 bytes.
            alignment = alignment.max((attrib.format.bytes() / attrib.format.components()).min(4));
            if let (true, Some(layout)) = (attrib.is_field, &self.bindings[binding].layout) {
                end = end.max(layout.stride());
            }
        }
        end.next_multiple_of(alignment)
    }

    fn readers(&self, binding: usize) -> impl Iterator<Item = &Attrib> {
        let all = self.attribs.iter().chain(&self.fields_aside);
        all.filter(move |attrib| attrib.binding == binding && (attrib.enabled || attrib.has_format))
    }

    /// Takes note of a `set_instances` that was accepted.
    pub fn set_instances(&mut self, buffer: &Shared<u8>, layout: &Layout) {
        for binding in &mut self.bindings {
            let holds_instances = binding.buffer.is_some() && binding.divisor > 0;
            if holds_instances && binding.layout.as_ref() == Some(layout) {
                binding.buffer = Some(buffer.clone());
                return;
            }
        }
        // The call does not say which binding it took, so this follows `attach`'s habit.
        let is_free = |&binding: &usize| {
            let is_read = self.readers(binding).any(|attrib| attrib.enabled || attrib.is_field);
            binding < LIST && self.bindings[binding].buffer.is_none() && !is_read
        };
        let binding = [self.next_location].into_iter().chain(0..LIST).find(is_free).unwrap();
        self.attach(layout, None, binding, Binding { divisor: 1, ..Binding::of(buffer, layout) });
    }

    /// Makes draws stay within the elements of a binding, whatever the shader reads.
    pub fn limit_to(&mut self, slot: usize, binding: usize) {
        let format = VertexFormat::<Float>::u8().size(Size::One).into();
        self.attribs[slot] = Attrib { enabled: true, format, ..Attrib::initial(binding) };
    }

    /// The array as a shader sees it, with any lists of instances, unless that must be refused.
    pub fn seen_by(&self, shader: usize, lists: &[Binding]) -> Result<Self, &'static str> {
        let mut array = self.clone();
        let mut listed: Vec<Attrib> = Vec::new();
        for (slot, list) in [LIST, SECOND_LIST].into_iter().zip(lists) {
            array.bindings[slot] = list.clone();
            array.limit_to(slot, slot);
            let fields = columns(list.layout.as_ref().unwrap(), slot);
            if fields
                .iter()
                .any(|new| listed.iter().any(|old| old.name.is_some() && old.name == new.name))
            {
                return Err("both lists have a field of one name");
            }
            listed.extend(fields);
        }
        array.listed.clone_from(&listed);
        for (name, _) in listed.iter().filter_map(|field| field.name.as_ref()) {
            for own in array.attribs.iter_mut().filter(|own| own.enabled && own.is_named(name)) {
                if self.bindings[own.binding].divisor == 0 {
                    return Err("the list has the name of a field of the vertices");
                }
                own.enabled = false;
            }
        }

        // The array's own come first, since a list takes no input from them.
        let own = array.attribs[..LIST].iter().cloned().enumerate().filter(|(_, own)| own.enabled);
        let replaced = |field: &Attrib| {
            self.attribs
                .iter()
                .position(|old| old.enabled && old.name.is_some() && old.name == field.name)
        };
        let mut all: Vec<(usize, Attrib)> = own.collect();
        let mut end = self.next_location;
        for list in listed.chunk_by(|a, b| a.binding == b.binding) {
            for (at, field) in (end..).zip(list) {
                if replaced(field).is_none() {
                    end = at + 1;
                }
                all.push((replaced(field).unwrap_or(at), field.clone()));
            }
        }
        let inputs = SHADERS[shader];
        let is_spare = |field: &Attrib| !inputs.iter().any(|input| field.is_named(input.name));
        for input in inputs {
            for (column, location) in input.locations().enumerate() {
                let name = Some((input.name.to_owned(), column));
                let by_name = all.iter().find(|(_, field)| field.name == name);
                if let Some((at, field)) = by_name {
                    let source = &array.bindings[field.binding];
                    let can_move =
                        source.divisor > 0 && source.layout.is_some() && !source.is_placed;
                    if *at != location && !can_move {
                        return Err("a field is misplaced");
                    }
                }
                let has_namesake = all.iter().any(|(_, field)| field.is_named(input.name));
                let by_location = all.iter().find(|(at, field)| *at == location && is_spare(field));
                let feed = if has_namesake { by_name } else { by_location };
                array.feeds[location] = feed.map(|(_, field)| field.clone());
            }
        }
        Ok(array)
    }
}
