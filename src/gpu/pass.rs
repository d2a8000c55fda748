//! One compute pass: its shader, the macros that specialise it, and its resources, bound by their names in it.

use std::ops::Range;

use ash::vk;
use bytemuck::Pod;
use glam::{UVec2, UVec3};

use super::hazards::{Access, Resource};
use super::pipeline::{Binding, CONSTANTS_BLOCK, PUSH_CONSTANT_BYTES};
use super::{Commands, GpuError, Result, Shader, Variant};

/// The least that any device offers along each axis.
const MAX_GROUPS: u32 = 65_535;

/// What one technique hands to the passes of others: some resources, and the macros that fit a shader to them.
pub trait Bind {
    fn bind(&self, pass: Pass) -> Pass;
}

impl<T: Bind> Bind for &T {
    fn bind(&self, pass: Pass) -> Pass {
        T::bind(self, pass)
    }
}

impl Bind for Variant {
    fn bind(&self, mut pass: Pass) -> Pass {
        pass.shader.variant = pass.shader.variant.and(self);
        pass
    }
}

#[derive(Clone)]
#[must_use = "a pass runs only once it is dispatched"]
pub struct Pass {
    name: &'static str,
    shader: Shader,
    resources: Vec<(&'static str, Resource, Access)>,
    constants: [u8; PUSH_CONSTANT_BYTES],
}

impl Pass {
    /// `name` is for the profile, and `file` is the shader's path in `glsl/`.
    pub fn new(name: &'static str, file: &'static str) -> Self {
        let shader = Shader { file, variant: Variant::default() };
        Self { name, shader, resources: Vec::new(), constants: [0; PUSH_CONSTANT_BYTES] }
    }

    pub fn with(self, bindings: impl Bind) -> Self {
        bindings.bind(self)
    }

    pub fn with_any(self, bindings: Option<impl Bind>) -> Self {
        bindings.into_iter().fold(self, Self::with)
    }

    pub fn define(mut self, name: &'static str, value: impl Into<u32>) -> Self {
        self.shader.variant = self.shader.variant.define(name, value);
        self
    }

    /// Binds a resource to read or sample, in place of any other of its name. A variant that has no use for it ignores it.
    pub fn read(mut self, name: &'static str, resource: impl Into<Resource>) -> Self {
        self.resources.push((name, resource.into(), Access::ShaderRead));
        self
    }

    pub fn read_any(self, name: &'static str, resource: Option<impl Into<Resource>>) -> Self {
        resource.into_iter().fold(self, |pass, resource| pass.read(name, resource))
    }

    /// Binds a resource to write, and perhaps to read too.
    pub fn write(mut self, name: &'static str, resource: impl Into<Resource>) -> Self {
        self.resources.push((name, resource.into(), Access::ShaderWrite));
        self
    }

    pub fn constants<T: Pod>(mut self, constants: &T) -> Self {
        const { assert!(size_of::<T>() <= PUSH_CONSTANT_BYTES) };
        self.constants[..size_of::<T>()].copy_from_slice(bytemuck::bytes_of(constants));
        self
    }

    /// Runs a thread for each pixel, in workgroups of 8 × 8.
    pub fn dispatch_over(&self, commands: &mut Commands, pixels: UVec2) -> Result<()> {
        self.dispatch(commands, pixels.map(|side| side.div_ceil(8)).extend(1))
    }

    /// Runs this many workgroups.
    ///
    /// A pass that the scene could need from some other viewpoint is dispatched all the same, over none. That is how
    /// its pipeline comes to be [compiled ahead](Commands::compiling_ahead).
    pub fn dispatch(&self, commands: &mut Commands, groups: UVec3) -> Result<()> {
        assert!(groups.max_element() <= MAX_GROUPS, "pass `{}` must be cut into smaller dispatches", self.name);
        let pipeline = match (commands.queue.pipelines.get(&self.shader), groups.min_element()) {
            (Some(_), 0) => return Ok(()),
            (None, 0) if !commands.compiles_ahead => return Ok(()),
            (Some(pipeline), _) => pipeline,
            // Even an empty dispatch is recorded then, since a driver may put off compiling until the first.
            (None, _) => commands.stopwatch.aside("compile", || {
                commands.before_compiling.inspect(|announce| announce());
                commands.queue.pipelines.compile(&self.shader)
            })?,
        };
        let mut uses = Vec::with_capacity(pipeline.bindings.len());
        for Binding { name, .. } in &pipeline.bindings {
            uses.push(match self.resources.iter().rfind(|(own, ..)| own == name) {
                Some((_, resource, access)) => (resource.clone(), *access),
                None if name == CONSTANTS_BLOCK => {
                    (Resource::Buffer(commands.stage(&self.constants)?), Access::ShaderRead)
                }
                None => {
                    let message = format!("pass `{}` does not bind `{name}`", self.name);
                    return Err(GpuError::Shader { name: self.shader.file.into(), message });
                }
            });
        }
        let submission = commands.submission()?;
        submission.retain(pipeline.clone());
        let set = submission.descriptor_set(pipeline.set_layout)?;
        pipeline.describe(set, uses.iter().map(|(resource, _)| resource));
        commands.record(self.name, &uses, |device, buffer| {
            let (point, stage) = (vk::PipelineBindPoint::COMPUTE, vk::ShaderStageFlags::COMPUTE);
            // SAFETY: the set is complete and has the pipeline's layout; all that it names is retained.
            unsafe {
                device.cmd_bind_pipeline(buffer, point, pipeline.raw);
                device.cmd_bind_descriptor_sets(buffer, point, pipeline.layout, 0, &[set], &[]);
                device.cmd_push_constants(buffer, pipeline.layout, stage, 0, &self.constants);
                device.cmd_dispatch(buffer, groups.x, groups.y, groups.z);
            }
        })
    }

    /// Cuts `count` pieces of work into batches that each suit one submission, and that fit along one axis of a
    /// dispatch. `work_of` gives a piece's loop turns, summed over its threads, and `dispatch` runs one batch.
    /// With no pieces there is one empty batch.
    pub fn in_batches(
        &self,
        commands: &mut Commands,
        count: usize,
        work_of: impl Fn(usize) -> u64,
        mut dispatch: impl FnMut(Self, &mut Commands, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let mut first = 0;
        loop {
            let pieces = (first..count).take(MAX_GROUPS as usize).map(&work_of);
            let (length, work) = commands.queue.throughput.batch(self.name, commands.submission_seconds(), pieces);
            dispatch(self.clone(), commands, first..first + length)?;
            commands.add_work(self.name, work)?;
            first += length;
            if first == count {
                return Ok(());
            }
        }
    }

    /// Runs `count` workgroups along X, in batches. The shader's first constant is the number of a batch's first
    /// workgroup, and the rest are as they were set.
    pub fn dispatch_in_batches(
        &self,
        commands: &mut Commands,
        count: usize,
        work_of: impl Fn(usize) -> u64,
    ) -> Result<()> {
        self.in_batches(commands, count, work_of, |pass, commands, groups| {
            pass.constants(&(groups.start as u32)).dispatch(commands, UVec3::new(groups.len() as u32, 1, 1))
        })
    }
}
