//! What a program has worked out for the wirings that it has met, to be looked up in constant time.

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    rc::{Rc, Weak},
};

use crate::{
    context::PipelineKey,
    driver::{Primitive, Topology},
    format::ScalarType,
    layout::{Layout, WeakLayout},
    wiring::{MAX_LISTS, ShaderInput, Signature, Wiring},
};

/// How the wirings of one signature feed a program as they are. Each mask has a bit for each location.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    /// The key of a pipeline with that signature. Unless it is a new plan, the program takes its topology.
    key: PipelineKey,
    /// The locations without an enabled attribute.
    pub disabled: u64,
    /// The inputs that the array's own constants feed.
    pub array_constants: u64,
    /// The inputs that are left for the constants of a pass.
    pub pass_constants: u64,
}

impl Plan {
    /// Whether the program is known to take the topology of `key` with it.
    #[inline]
    pub fn is_for(&self, key: PipelineKey) -> bool {
        self.key == key
    }
}

pub(crate) struct Plans {
    /// The plans by the slots of their signatures. A signature that is dropped leaves its slot to a
    /// later one, so the list does not grow with the layouts that come and go.
    by_slot: RefCell<Vec<Plan>>,
    rewirings: RefCell<Rewirings>,
    /// A bit for each of GL's modes that the program's stages are known to take.
    modes: Cell<u16>,
    /// The patches that they last took. For those the size and restart matter too.
    patches: Cell<Topology>,
    /// The locations that the inputs take, and those of the inputs of floats, `int`s and `uint`s.
    locations: u64,
    classes: [u64; 3],
}

/// The variant that the program needs of a wiring, by the addresses of that and of the lists' layouts.
#[derive(Default)]
struct Rewirings {
    known: HashMap<(usize, [usize; MAX_LISTS]), Rewiring>,
    /// Those whose wirings or layouts are gone are dropped when there are this many.
    tidy_at: usize,
}

struct Rewiring {
    to: Rc<Wiring>,
    /// These keep the addresses of the key taken.
    from: Weak<Wiring>,
    lists: Vec<WeakLayout>,
}

impl Rewiring {
    fn is_alive(&self) -> bool {
        let has_own = self.to.variant.as_ref().is_some_and(|variant| variant.of.strong_count() > 0);
        has_own && self.from.strong_count() > 0 && self.lists.iter().all(WeakLayout::is_alive)
    }
}

impl Plans {
    pub(super) fn new(inputs: &[ShaderInput]) -> Self {
        let mask_of = |is_counted: &dyn Fn(&ShaderInput) -> bool| {
            inputs
                .iter()
                .filter(|input| is_counted(input))
                .fold(0, |mask, input| mask | input.mask())
        };
        // Inputs can share a location, so a location is of a class only if no other class is there.
        let only = |class| !mask_of(&|input| input.scalar_type() != Some(class));
        Self {
            by_slot: RefCell::default(),
            rewirings: RefCell::default(),
            modes: Cell::new(0),
            patches: Cell::new(Topology::UNKNOWN),
            locations: mask_of(&|_| true),
            classes: [ScalarType::Float, ScalarType::Int, ScalarType::Uint].map(only),
        }
    }

    /// The plan for the signature of `key`, which has this slot, if the program has accepted it.
    #[inline]
    #[allow(unsafe_code)]
    pub fn find(&self, slot: u32, key: PipelineKey) -> Option<Plan> {
        // SAFETY: the reference ends here, and `accept` looks nothing up while it changes the plans.
        let plans = unsafe { &*self.by_slot.as_ptr() };
        let plan = *plans.get(slot as usize)?;
        if plan.key == key || plan.key.signature() == key.signature() { Some(plan) } else { None }
    }

    /// Notes that the program takes the topology of `key`, whose signature has a plan in this slot.
    pub fn note_taken(&self, slot: u32, key: PipelineKey) {
        self.by_slot.borrow_mut()[slot as usize].key = key;
    }

    /// Notes that the wirings of `signature` feed the program rightly.
    pub(super) fn accept(&self, signature: &Signature) -> Plan {
        let supply = &signature.supply;
        let enabled = supply.attribs.iter().fold(0, |mask, attrib| mask | 1 << attrib.location);
        let constants = supply.constants.iter().fold(0, |mask, slot| mask | 1 << slot.location);
        let unfed = self.locations & !enabled;
        let plan = Plan {
            key: PipelineKey::without_topology(signature),
            disabled: !enabled,
            array_constants: unfed & constants,
            pass_constants: unfed & !constants,
        };
        let mut plans = self.by_slot.borrow_mut();
        let slot = signature.slot as usize;
        if plans.len() <= slot {
            plans.resize(slot + 1, Plan { key: PipelineKey::UNKNOWN, ..plan });
        }
        plans[slot] = plan;
        plan
    }

    pub(super) fn find_rewiring(&self, from: &Rc<Wiring>, lists: &[&Layout]) -> Option<Rc<Wiring>> {
        Some(self.rewirings.borrow().known.get(&rewiring_key(from, lists))?.to.clone())
    }

    pub(super) fn add_rewiring(&self, from: &Rc<Wiring>, lists: &[&Layout], to: Rc<Wiring>) {
        let Rewirings { known, tidy_at } = &mut *self.rewirings.borrow_mut();
        if known.len() >= *tidy_at {
            known.retain(|_, rewiring| rewiring.is_alive());
            *tidy_at = 2 * known.len() + 1;
            known.shrink_to(2 * *tidy_at);
        }
        let key = rewiring_key(from, lists);
        let lists = lists.iter().map(|layout| layout.downgrade()).collect();
        known.insert(key, Rewiring { to, from: Rc::downgrade(from), lists });
    }

    /// Whether an input lies at one of these locations.
    #[inline]
    pub fn reads_any(&self, locations: u64) -> bool {
        self.locations & locations != 0
    }

    /// Whether the program is known to take `topology`.
    #[inline]
    pub fn takes(&self, topology: Topology) -> bool {
        u32::from(self.modes.get()) >> (topology.mode() % 16) & 1 != 0
            || self.patches.get() == topology
    }

    pub fn accept_topology(&self, topology: Topology) {
        if matches!(topology.primitive(), Primitive::Patches(_)) {
            self.patches.set(topology);
        } else {
            self.modes.set(self.modes.get() | 1 << topology.mode());
        }
    }

    /// The locations where constants of floats, of `int`s and of `uint`s, at the locations in those
    /// three masks, are sure to suit the inputs. Doubles need a closer look at their components.
    #[inline]
    pub fn suited_by(&self, [floats, ints, uints]: [u64; 3]) -> u64 {
        floats & self.classes[0] | ints & self.classes[1] | uints & self.classes[2]
    }
}

fn rewiring_key(from: &Rc<Wiring>, lists: &[&Layout]) -> (usize, [usize; MAX_LISTS]) {
    let address = |index: usize| lists.get(index).map_or(0, |layout| layout.address());
    (Rc::as_ptr(from).addr(), std::array::from_fn(address))
}
