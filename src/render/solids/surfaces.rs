//! The surfaces of one frame, and the atlas of their images.

use std::sync::Arc;

use glam::{DVec3, UVec2, Vec4};
use image::{Rgba, RgbaImage};

use super::{atlas, shared};
use crate::gpu::{Bind, Buffer, Commands, Format, GpuError, Image, Pass, Variant};
use crate::render::medium::{encode_noise, noise_variant};
use crate::render::spectra::Spectra;
use crate::scene::Surface;

#[derive(Default)]
pub struct Surfaces<'a> {
    pub sources: &'a [Surface],
    pub encoded: Vec<shared::Surface>,
    pub colour_keys: Vec<Vec4>,
    images: Vec<Arc<RgbaImage>>,
}

/// An image and its ever smaller copies, down to one pixel.
fn copy_count(image: &RgbaImage) -> u32 {
    image.width().max(image.height()).ilog2() + 1
}

impl<'a> Surfaces<'a> {
    pub fn new(sources: &'a [Surface], time: f64, spectra: &mut Spectra) -> Self {
        let mut all = Self { sources, ..Default::default() };
        sources.iter().for_each(|surface| all.add(surface, time, spectra));
        all
    }

    pub fn any(&self, test: impl Fn(&Surface) -> bool) -> bool {
        self.sources.iter().any(test)
    }

    pub fn variant(&self) -> Variant {
        noise_variant(self.sources.iter().filter_map(|it| it.noise.as_ref()))
            .define("NOISE", self.any(|it| it.noise.is_some()))
            .define("IMAGES", !self.images.is_empty())
            .define("RAMPS", !self.colour_keys.is_empty())
    }

    fn add(&mut self, surface: &Surface, time: f64, spectra: &mut Spectra) {
        let image = surface.image.as_ref().map_or(UVec2::ZERO, |texture| {
            let known = self.images.iter().position(|it| Arc::ptr_eq(it, &texture.pixels));
            let first = self.images[..known.unwrap_or(self.images.len())].iter().map(|it| copy_count(it)).sum();
            self.images.extend(known.is_none().then(|| texture.pixels.clone()));
            UVec2::new(first, first + copy_count(&texture.pixels))
        });
        let [by_height, by_noise, by_slope] = surface.ramps().map(|keys| {
            let first = self.colour_keys.len() as u32;
            self.colour_keys
                .extend(keys.iter().map(|key| key.colour.unwrap_or(DVec3::NEG_ONE).extend(key.at).as_vec4()));
            UVec2::new(first, self.colour_keys.len() as u32)
        });
        let spectrum = spectra.number(surface.emission.as_ref());
        self.encoded.push(shared::Surface {
            noise: surface.noise.map(|it| encode_noise(&it, time)).unwrap_or_default(),
            colour: surface.base_colour().as_vec3(),
            specular: surface.reflectance() as f32,
            emission: (spectra.band(spectrum).behind(0.0) * surface.brightness).min(DVec3::splat(1e30)).as_vec3(),
            // Beckmann's α is the square of the roughness.
            slope_variance: (surface.roughness.powi(2).max(0.01).powi(2) / 2.0) as f32,
            emission_rates: spectra.band(spectrum).rate_moment(1).as_vec3(),
            regolith: surface.regolith as f32,
            image,
            by_height,
            by_noise,
            by_slope,
            ambient: surface.ambient as f32,
            limb_darkening: surface.limb_darkening as f32,
            is_lit: (surface.is_patterned() || surface.base_colour().max_element() + surface.reflectance() > 0.0)
                .into(),
            is_patterned: surface.is_patterned().into(),
        });
    }
}

pub struct ImageAtlas {
    held: Vec<Arc<RgbaImage>>,
    image: Image,
    rects: Buffer,
}

impl ImageAtlas {
    pub fn update(kept: Option<Self>, commands: &mut Commands, surfaces: &Surfaces) -> Result<Self, GpuError> {
        let held = surfaces.images.clone();
        if let Some(kept) = kept.filter(|kept| kept.held.iter().map(Arc::as_ptr).eq(held.iter().map(Arc::as_ptr))) {
            return Ok(kept);
        }
        let chain = |image: &Arc<RgbaImage>| {
            std::iter::successors(Some(image.clone()), |it| (copy_count(it) > 1).then(|| halved(it).into()))
        };
        let copies: Vec<_> = held.iter().flat_map(chain).collect();
        let sizes: Vec<_> = copies.iter().map(|copy| UVec2::from(copy.dimensions())).collect();
        let (size, corners) = atlas::pack(&sizes);
        let (image, mut rects) = (Image::flat(commands.gpu(), "surfaces' images", Format::Rgba8, size)?, Vec::new());
        for ((copy, size), corner) in copies.iter().zip(sizes).zip(corners) {
            commands.write_rect(&image, corner, size, copy.as_raw())?;
            rects.push(glam::uvec4(corner.x, corner.y, size.x, size.y).as_vec4());
        }
        Ok(Self { held, image, rects: commands.store("images' places", &rects)? })
    }
}

impl Bind for ImageAtlas {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("images", &self.image).read("image_rects", &self.rects)
    }
}

/// Averaged as light, with the square standing in for the sRGB curve.
fn halved(image: &RgbaImage) -> RgbaImage {
    let (width, height) = ((image.width() / 2).max(1), (image.height() / 2).max(1));
    RgbaImage::from_fn(width, height, |x, y| {
        let source = |at: u32, from: u32, to: u32, last: u32| ((at + last) * from / to - last).min(from - 1);
        let corners = [0, 1, 2, 3]
            .map(|it| image[(source(x, image.width(), width, it & 1), source(y, image.height(), height, it >> 1))]);
        Rgba([0, 1, 2, 3].map(|channel| {
            (corners.iter().map(|it| f32::from(it[channel]).powi(2)).sum::<f32>() / 4.0).sqrt().round() as u8
        }))
    })
}
