//! What every kind of draw is made with: a pass, a program, and perhaps a list of instances.

use fastrand::Rng;
use glattrib::*;

use super::{
    array::{ArrayModel, Constants},
    data::Done,
    edits::some_location,
    lists::List,
    passes::{AnyConstant, with_constant},
    predict::{Prediction, Request, Setting, Stop},
    shaders::{SHADERS, reads_instance},
    world::World,
};

pub struct Setup {
    pass: usize,
    pub shader: usize,
    list: Option<List>,
    /// A constant that is set through the pass with the list, and lasts no longer than that.
    passing_constant: Option<(usize, AnyConstant)>,
    constants: Constants,
    /// The array as the shader sees it, unless their fields clash.
    pub array: ArrayModel,
    clash: Option<&'static str>,
}

impl Setup {
    /// Mostly it picks a shader that the array suits, and of two such the one that reads more.
    pub fn new(world: &mut World, rng: &mut Rng, array: &ArrayModel) -> Self {
        let list = if rng.u32(..4) == 0 { Some(List::new(world, rng)) } else { None };
        Self::with_list(world, rng, array, list)
    }

    pub fn with_list(
        world: &mut World,
        rng: &mut Rng,
        array: &ArrayModel,
        list: Option<List>,
    ) -> Self {
        let pass = world.some_pass(rng);
        let mut setup = Self {
            pass,
            shader: 0,
            list,
            passing_constant: None,
            constants: world.passes[pass].as_ref().unwrap().constants.clone(),
            array: array.clone(),
            clash: None,
        };
        let is_for_scene = setup.list.as_ref().is_some_and(List::is_a_scenes);
        if setup.list.is_some() && !is_for_scene && rng.u32(..4) == 0 {
            let location = some_location(rng);
            let value = AnyConstant::random(rng);
            setup.constants.extend((location..).zip(value.columns()));
            setup.passing_constant = Some((location, value));
        }

        let mut shaders: Vec<usize> = (0..SHADERS.len()).collect();
        shaders.retain(|&shader| !is_for_scene || !reads_instance(shader));
        rng.shuffle(&mut shaders);
        let mut chosen = shaders[0];
        if rng.u32(..8) > 0 {
            shaders.retain(|&shader| {
                setup.choose(shader, array);
                setup.predict(world, &[]).is_ok()
            });
            let best = shaders.into_iter().take(2).max_by_key(|&shader| SHADERS[shader].len());
            chosen = best.unwrap_or(chosen);
        }
        setup.choose(chosen, array);
        setup
    }

    fn choose(&mut self, shader: usize, array: &ArrayModel) {
        self.shader = shader;
        let seen = array.seen_by(shader, self.list.as_ref().map_or(&[], |list| &list.models));
        self.clash = seen.as_ref().err().copied();
        self.array = seen.unwrap_or_else(|_| array.clone());
    }

    pub fn predict(&self, world: &World, requests: &[Request]) -> Prediction {
        if let Some(clash) = self.clash {
            return Err(Stop::Refused(clash));
        }
        let mut requests = requests.to_vec();
        if let Some(len) = self.list.as_ref().and_then(|list| list.models[0].count) {
            for request in &mut requests {
                request.instances.get_or_insert((len as u32).saturating_sub(request.base_instance));
            }
        }
        let info = world.gl.info();
        let uses = |workaround| world.gl.workarounds().any(|on| on == workaround);
        let always_has_indirect = world.gl.supports(Capability::DrawIndirect)
            && (info.api == Api::Gl || info.version >= (3, 2));
        let setting = Setting {
            array: &self.array,
            inputs: SHADERS[self.shader],
            salt: world.salts[self.shader],
            pass_constants: &self.constants,
            reads_instance: reads_instance(self.shader),
            shares_divisors: uses(Workaround::MesaSharedDivisor),
            clamps_instances: uses(Workaround::MesaClampedConversion) && !always_has_indirect,
            is_es: world.gl.info().api == Api::Gles,
            has_base_vertex: world.gl.supports(Capability::BaseVertex),
        };
        setting.predict(&requests)
    }

    pub fn in_pass<R>(&self, world: &World, work: impl FnOnce(&mut Pass) -> R) -> R {
        work(&mut world.passes[self.pass].as_ref().unwrap().pass.borrow_mut())
    }

    pub fn watch(
        &self,
        world: &World,
        prediction: Prediction,
        call: String,
        draw: impl FnOnce(&mut Pass, &Program) -> Done,
    ) {
        let program = &world.stage.programs.borrow()[self.shader];
        let mut pass = world.passes[self.pass].as_ref().unwrap().pass.borrow_mut();
        let mut call = format!("passes[{}], programs[{}]: {call}", self.pass, self.shader);
        let Some(list) = self.list.as_ref().filter(|list| !list.is_a_scenes()) else {
            return world.stage.watch(prediction, call, || draw(&mut pass, program));
        };

        call += ", with the list";
        let mut pass = pass.instanced(list.instances(&world.lists).unwrap());
        if let Some((location, value)) = self.passing_constant {
            call += &format!(" and {value:?} at {location}");
            let index = world.gl.attrib_index(location as u32).unwrap();
            with_constant!(value, typed => pass.set_constant(index, typed)).unwrap();
        }
        world.stage.watch(prediction, call, || draw(&mut pass, program));
    }
}
