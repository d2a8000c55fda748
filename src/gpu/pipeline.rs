//! Compute pipelines, with their bindings read from the SPIR-V.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk;
use spirq::ty::{DescriptorType, Type};
use spirq::var::Variable;

use super::shader::BUFFERED_CONSTANTS;
use super::{Gpu, GpuError, Result, Shader, Variant};

/// The least that any device offers.
pub(super) const PUSH_CONSTANT_BYTES: usize = 128;

/// The name of the block that a shader's `PASS_CONSTANTS` declares.
pub(super) const CONSTANTS_BLOCK: &str = "Constants";

#[derive(Clone)]
pub struct Pipeline(pub(super) Arc<RawPipeline>);

pub(super) struct RawPipeline {
    pub file: &'static str,
    pub raw: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub set_layout: vk::DescriptorSetLayout,
    pub bindings: Vec<Binding>,
    gpu: Gpu,
}

pub(super) struct Binding {
    pub name: String,
    pub number: u32,
    pub kind: vk::DescriptorType,
}

/// Makes each pipeline when it is first asked for.
pub struct Pipelines {
    gpu: Gpu,
    made: HashMap<Shader, Pipeline>,
}

impl Pipelines {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), made: HashMap::new() }
    }

    pub fn get(&mut self, file: &'static str, variant: &Variant) -> Result<Pipeline> {
        let shader = Shader { file, variant: variant.clone() };
        if let Some(pipeline) = self.made.get(&shader) {
            return Ok(pipeline.clone());
        }
        let pipeline = Pipeline(Arc::new(RawPipeline::new(&self.gpu, &shader)?));
        self.made.insert(shader, pipeline.clone());
        Ok(pipeline)
    }
}

impl RawPipeline {
    fn new(gpu: &Gpu, shader: &Shader) -> Result<Self> {
        let variant = shader.variant.clone().define(BUFFERED_CONSTANTS, gpu.adapter.mishandles_uniforms);
        let spirv = Shader { file: shader.file, variant }.spirv()?;
        let bindings = reflect(&spirv).map_err(|message| GpuError::Shader { name: shader.file.into(), message })?;
        // Filled in step by step, so that `drop` cleans up after a failure at any of them.
        let mut pipeline = Self {
            file: shader.file,
            raw: vk::Pipeline::null(),
            layout: vk::PipelineLayout::null(),
            set_layout: vk::DescriptorSetLayout::null(),
            bindings,
            gpu: gpu.clone(),
        };
        let stage = vk::ShaderStageFlags::COMPUTE;
        let slots: Vec<_> = (pipeline.bindings.iter())
            .map(|binding| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(binding.number)
                    .descriptor_type(binding.kind)
                    .descriptor_count(1)
                    .stage_flags(stage)
            })
            .collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&slots);
        // SAFETY: the compiler gave each binding a number of its own.
        pipeline.set_layout = unsafe { gpu.raw.create_descriptor_set_layout(&info, None) }?;

        let sets = [pipeline.set_layout];
        let constants = [vk::PushConstantRange::default().stage_flags(stage).size(PUSH_CONSTANT_BYTES as u32)];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&constants);
        // SAFETY: the set layout is alive.
        pipeline.layout = unsafe { gpu.raw.create_pipeline_layout(&info, None) }?;

        // SAFETY: the words are shaderc's output.
        let module =
            unsafe { gpu.raw.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&spirv), None) }?;
        let info = vk::ComputePipelineCreateInfo::default()
            .stage(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main"))
            .layout(pipeline.layout);
        // SAFETY: the layout was read from this module, which a pipeline does not need once it is made.
        let made = unsafe {
            let made = gpu.raw.create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
            gpu.raw.destroy_shader_module(module, None);
            made
        };
        pipeline.raw = made.map_err(|(_, error)| error)?[0];
        gpu.name(pipeline.raw, shader.file);
        Ok(pipeline)
    }
}

impl Drop for RawPipeline {
    fn drop(&mut self) {
        // SAFETY: a submission holds on to its pipelines, and null handles are ignored.
        unsafe {
            self.gpu.raw.destroy_pipeline(self.raw, None);
            self.gpu.raw.destroy_pipeline_layout(self.layout, None);
            self.gpu.raw.destroy_descriptor_set_layout(self.set_layout, None);
        }
    }
}

fn reflect(spirv: &[u32]) -> std::result::Result<Vec<Binding>, String> {
    let entries = spirq::ReflectConfig::new().spv(spirv).ref_all_rscs(true).reflect().map_err(|it| it.to_string())?;
    let mut bindings = Vec::new();
    for variable in entries.into_iter().flat_map(|entry| entry.vars) {
        let Variable::Descriptor { name, desc_bind, desc_ty, ty, .. } = variable else { continue };
        let kind = match desc_ty {
            DescriptorType::CombinedImageSampler() => vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
            DescriptorType::StorageImage(_) => vk::DescriptorType::STORAGE_IMAGE,
            DescriptorType::UniformBuffer() => vk::DescriptorType::UNIFORM_BUFFER,
            DescriptorType::StorageBuffer(_) => vk::DescriptorType::STORAGE_BUFFER,
            other => return Err(format!("the backend does not bind a {other:?}")),
        };
        // A block goes by the name of its one member, which is how the shader refers to it.
        let name = match ty {
            Type::Struct(block) if block.name.as_deref() == Some(CONSTANTS_BLOCK) => block.name,
            Type::Struct(block) => block.members.into_iter().next().and_then(|member| member.name),
            _ => name,
        };
        bindings.push(Binding { name: name.ok_or("a binding has no name")?, number: desc_bind.bind(), kind });
    }
    Ok(bindings)
}
