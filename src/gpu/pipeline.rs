//! Compute pipelines, with their bindings read from the SPIR-V.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk;
use spirq::ty::{DescriptorType, Type};
use spirq::var::Variable;

use super::cache::CacheEntry;
use super::hazards::Resource;
use super::{Caching, Gpu, GpuError, Result, Shader, Variant};

/// The least that any device offers.
pub(super) const PUSH_CONSTANT_BYTES: usize = 128;

/// A driver's cache only ever grows, so past this it starts afresh.
const MAX_CACHE_BYTES: usize = 256 << 20;

/// A scene can give a material a new expression in every frame. Of the pipelines that differ only in such text, no
/// more than this many are kept.
const MAX_AKIN: usize = 8;

/// The name of the block that a shader's `PASS_CONSTANTS` declares.
pub(super) const CONSTANTS_BLOCK: &str = "Constants";

pub(super) struct Pipeline {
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

/// The pipelines made so far, and the driver's cache of them, which is kept on disk between runs.
pub(super) struct Pipelines {
    gpu: Gpu,
    /// What every shader gets.
    common: Variant,
    /// Each with the count of `uses` when it was last used.
    made: HashMap<Shader, (Arc<Pipeline>, u64)>,
    uses: u64,
    cache: vk::PipelineCache,
    stored: CacheEntry,
    stored_hash: blake3::Hash,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, headers: Variant) -> Result<Self> {
        let mut key = blake3::Hasher::new();
        key.update(&gpu.adapter.pipeline_cache_uuid).update(gpu.info().name.as_bytes());
        let stored = CacheEntry::new("pipelines", key.finalize());
        let data = stored.read().filter(|data| data.len() < MAX_CACHE_BYTES).unwrap_or_default();
        // SAFETY: the data is none, or whole and as this driver gave it.
        let cache = unsafe {
            gpu.raw.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(&data), None)
        }?;
        let (common, stored_hash) = (headers.and(&gpu.tuning.variant()), blake3::hash(&data));
        Ok(Self { gpu: gpu.clone(), common, made: HashMap::new(), uses: 0, cache, stored, stored_hash })
    }

    pub fn get(&mut self, shader: &Shader) -> Option<Arc<Pipeline>> {
        let (pipeline, last_use) = self.made.get_mut(shader)?;
        self.uses += 1;
        *last_use = self.uses;
        Some(pipeline.clone())
    }

    pub fn compile(&mut self, shader: &Shader) -> Result<Arc<Pipeline>> {
        let akin: Vec<_> = self.made.iter().filter(|(other, _)| other.is_akin_to(shader)).collect();
        let stalest = akin.iter().min_by_key(|(_, (_, last_use))| last_use).filter(|_| akin.len() >= MAX_AKIN);
        // The driver's cache and the disk's would grow without end too, so from here on both are passed by.
        let (caching, cache) = match stalest.map(|(stalest, _)| (*stalest).clone()) {
            Some(stalest) => {
                self.made.remove(&stalest);
                (Caching::Transient, vk::PipelineCache::null())
            }
            None => (Caching::Stored, self.cache),
        };
        let whole = Shader { file: shader.file, variant: self.common.clone().and(&shader.variant) };
        let pipeline = Arc::new(Pipeline::new(&self.gpu, &whole, caching, cache)?);
        self.uses += 1;
        self.made.insert(shader.clone(), (pipeline.clone(), self.uses));
        Ok(pipeline)
    }
}

impl Drop for Pipelines {
    fn drop(&mut self) {
        // SAFETY: the cache is this device's, and no pipeline needs it once it is made.
        let data = unsafe {
            let data = self.gpu.raw.get_pipeline_cache_data(self.cache);
            self.gpu.raw.destroy_pipeline_cache(self.cache, None);
            data
        };
        data.iter().filter(|data| blake3::hash(data) != self.stored_hash).for_each(|data| self.stored.write(data));
    }
}

impl Pipeline {
    fn new(gpu: &Gpu, shader: &Shader, caching: Caching, cache: vk::PipelineCache) -> Result<Self> {
        let spirv = shader.spirv(caching)?;
        let bindings = reflect(&spirv).map_err(|message| GpuError::Shader { name: shader.file.into(), message })?;
        // Filled in step by step, so that `drop` cleans up after a failure at any of them.
        let mut pipeline = Self {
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
            let made = gpu.raw.create_compute_pipelines(cache, &[info], None);
            gpu.raw.destroy_shader_module(module, None);
            made
        };
        pipeline.raw = made.map_err(|(_, error)| error)?[0];
        gpu.name(pipeline.raw, shader.file);
        gpu.count_creation();
        Ok(pipeline)
    }

    /// Fills a new set with a resource for each binding.
    pub fn describe<'a>(&self, set: vk::DescriptorSet, resources: impl Iterator<Item = &'a Resource>) {
        use vk::DescriptorType as Kind;
        let (sampler, image_layout) = (self.gpu.sampler, vk::ImageLayout::GENERAL);
        let info = |resource: &Resource| match resource {
            Resource::Buffer(buffer) => Ok([buffer.raw()]),
            Resource::Image(image) => {
                Err([vk::DescriptorImageInfo { sampler, image_view: image.0.view, image_layout }])
            }
        };
        let infos: Vec<_> = resources.map(info).collect();
        let writes: Vec<_> = (self.bindings.iter().zip(&infos))
            .map(|(Binding { name, number, kind }, info)| {
                let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(*number).descriptor_type(*kind);
                match (info, matches!(*kind, Kind::STORAGE_BUFFER | Kind::UNIFORM_BUFFER)) {
                    (Ok(buffer), true) => write.buffer_info(buffer),
                    (Err(image), false) => write.image_info(image),
                    _ => panic!("`{name}` is of the wrong kind"),
                }
            })
            .collect();
        // SAFETY: the set is new, and each resource is of its binding's kind.
        unsafe { self.gpu.raw.update_descriptor_sets(&writes, &[]) };
    }
}

impl Drop for Pipeline {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_text_in_every_frame_keeps_few_pipelines_and_those_in_use() {
        let mut pipelines = Pipelines::new(&Gpu::open(None).unwrap(), Variant::default()).unwrap();
        let shader = |frame: usize| Shader {
            file: "solids/store_voxels.comp",
            variant: Variant::default().include("expressions", frame.to_string()),
        };
        for frame in 0..2 * MAX_AKIN {
            pipelines.compile(&shader(frame)).unwrap();
            assert!(pipelines.get(&shader(0)).is_some());
        }
        assert_eq!(pipelines.made.len(), MAX_AKIN);
    }
}
