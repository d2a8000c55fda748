//! One compute pass: its resources, bound by the names that the shader gives them, and its size.

use ash::vk;
use bytemuck::Pod;
use glam::UVec3;

use super::commands::Resource;
use super::pipeline::{Binding, CONSTANTS_BLOCK, PUSH_CONSTANT_BYTES};
use super::{Buffer, Commands, GpuError, Pipeline, Result};

/// The least that any device offers along each axis.
const MOST_GROUPS: u32 = 65_535;

#[must_use = "a pass runs only once it is dispatched"]
pub struct Pass<'a> {
    commands: &'a mut Commands,
    name: &'static str,
    pipeline: &'a Pipeline,
    resources: Vec<Offered>,
    constants: [u8; PUSH_CONSTANT_BYTES],
}

struct Offered {
    name: &'static str,
    resource: Resource,
    is_written: bool,
}

impl<'a> Pass<'a> {
    pub(super) fn new(commands: &'a mut Commands, name: &'static str, pipeline: &'a Pipeline) -> Self {
        Self { commands, name, pipeline, resources: Vec::new(), constants: [0; PUSH_CONSTANT_BYTES] }
    }

    /// Offers a resource to read or sample. A variant of the shader that has no use for it ignores it.
    pub fn read(mut self, name: &'static str, resource: impl Into<Resource>) -> Self {
        self.resources.push(Offered { name, resource: resource.into(), is_written: false });
        self
    }

    pub fn read_if_any(self, name: &'static str, resource: Option<impl Into<Resource>>) -> Self {
        resource.into_iter().fold(self, |pass, resource| pass.read(name, resource))
    }

    /// Offers a resource to write, and perhaps to read too.
    pub fn write(mut self, name: &'static str, resource: impl Into<Resource>) -> Self {
        self.resources.push(Offered { name, resource: resource.into(), is_written: true });
        self
    }

    /// Applies a function that offers several resources, so that the chain stays a chain.
    pub fn with(self, offer: impl FnOnce(Self) -> Self) -> Self {
        offer(self)
    }

    pub fn constants<T: Pod>(mut self, constants: &T) -> Self {
        const { assert!(size_of::<T>() <= PUSH_CONSTANT_BYTES) };
        self.constants[..size_of::<T>()].copy_from_slice(bytemuck::bytes_of(constants));
        self
    }

    /// Runs this many workgroups.
    pub fn dispatch(mut self, groups: UVec3) -> Result<()> {
        if self.pipeline.0.bindings.iter().any(|binding| binding.name == CONSTANTS_BLOCK) {
            let constants = Buffer::staging(&self.commands.gpu, &self.constants)?;
            self = self.read(CONSTANTS_BLOCK, &constants);
        }
        assert!(groups.max_element() <= MOST_GROUPS, "pass `{}` must be cut into smaller dispatches", self.name);
        let pipeline = &self.pipeline.0;
        let set = self.commands.submission.descriptor_set(pipeline.set_layout)?;
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        for binding in &pipeline.bindings {
            let offered = self.resources.iter().find(|offered| offered.name == binding.name);
            let offered = offered.ok_or_else(|| GpuError::Shader {
                name: pipeline.file.into(),
                message: format!("pass `{}` does not bind `{}`", self.name, binding.name),
            })?;
            self.describe(set, binding, &offered.resource);
            if offered.is_written { &mut writes } else { &mut reads }.push(offered.resource.clone());
        }
        self.commands.retain(pipeline.clone());
        self.commands.record(self.name, &reads, &writes, |device, buffer| {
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

    fn describe(&self, set: vk::DescriptorSet, binding: &Binding, resource: &Resource) {
        let gpu = &self.commands.gpu;
        let write =
            vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding.number).descriptor_type(binding.kind);
        let (buffers, images);
        let write = match resource {
            Resource::Buffer(buffer) => {
                buffers = [vk::DescriptorBufferInfo::default().buffer(buffer.0.raw).range(vk::WHOLE_SIZE)];
                write.buffer_info(&buffers)
            }
            Resource::Image(image) => {
                let image_layout = vk::ImageLayout::GENERAL;
                images = [vk::DescriptorImageInfo { sampler: gpu.sampler, image_view: image.0.view, image_layout }];
                write.image_info(&images)
            }
        };
        use vk::DescriptorType as Kind;
        let wants_buffer = matches!(binding.kind, Kind::STORAGE_BUFFER | Kind::UNIFORM_BUFFER);
        assert_eq!(wants_buffer, matches!(resource, Resource::Buffer(_)), "`{}` is of the wrong kind", binding.name);
        // SAFETY: the set is new, and the resource is of the binding's kind.
        unsafe { gpu.raw.update_descriptor_sets(&[write], &[]) };
    }
}
