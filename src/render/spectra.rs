//! Spectra as a telescope sees them: numbered, and in a table for `lib/spectra.glsl`.

use std::collections::HashMap;
use std::ops::Deref;

use glam::{DMat3, DVec3, Vec3, Vec4};

use super::options::Spectral;
use crate::gpu::layout::{fits_table, shared_constants, shared_struct};
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::spectrum::{Band, DustLaw, Spectrum, Telescope};

shared_constants! {
    pub const FAST_NODES: u32 = crate::spectrum::FAST_NODES as u32;
}

shared_struct! {
    /// One term of a spectrum in each channel: `weights * exp(-dust_depth * rates)`.
    pub struct Exponential {
        pub weights: Vec3,
        pub unused: u32,
        pub rates: Vec3,
        pub unused_2: u32,
    }
}

pub type FastBand = [Exponential; FAST_NODES as usize];

/// `#include <spectra>`.
pub fn header() -> String {
    glsl_constants() + &Exponential::glsl()
}

/// What light is seen through.
#[derive(Clone, PartialEq)]
pub struct Observer {
    pub telescope: Telescope,
    pub spectral: Spectral,
    pub dust_law: DustLaw,
}

pub struct Spectra {
    observer: Observer,
    /// Number 0 is darkness.
    listed: Vec<Entry>,
    numbers: HashMap<Spectrum, u32>,
    /// The last frame's, so that a spectrum is integrated once and not every frame.
    earlier: HashMap<Spectrum, Entry>,
}

#[derive(Default)]
struct Entry {
    band: Band,
    reflectance: Option<DMat3>,
    spectrum: Option<Spectrum>,
}

impl Spectra {
    /// An empty list, which takes over what the kept one has worked out.
    pub fn restart<'a>(kept: &'a mut Option<Self>, observer: &Observer) -> &'a mut Self {
        let alike = kept.take().filter(|kept| kept.observer.sees_as(observer)).into_iter().flat_map(|kept| kept.listed);
        let earlier = alike.filter_map(|entry| Some((entry.spectrum.clone()?, entry))).collect();
        kept.insert(Self {
            observer: observer.clone(),
            listed: vec![Entry::default()],
            numbers: HashMap::new(),
            earlier,
        })
    }

    pub fn telescope(&self) -> &Telescope {
        &self.observer.telescope
    }

    /// Lists the spectrum if it is new.
    pub fn number(&mut self, spectrum: Option<&Spectrum>) -> u32 {
        let Some(spectrum) = spectrum else { return 0 };
        *self.numbers.entry(spectrum.clone()).or_insert_with(|| {
            let fresh =
                || Entry { band: self.observer.band_of(spectrum), reflectance: None, spectrum: Some(spectrum.clone()) };
            self.listed.push(self.earlier.remove(spectrum).unwrap_or_else(fresh));
            self.listed.len() as u32 - 1
        })
    }

    /// Of a listed spectrum. See [`Band::reflectance`].
    pub fn reflectance(&mut self, number: u32) -> DMat3 {
        let Entry { reflectance, spectrum: Some(spectrum), .. } = &mut self.listed[number as usize] else {
            return DMat3::ZERO;
        };
        *reflectance.get_or_insert_with(|| Band::reflectance(spectrum, &self.observer.telescope))
    }

    pub fn band(&self, number: u32) -> &Band {
        &self.listed[number as usize].band
    }

    pub fn bands(&self) -> impl Iterator<Item = &Band> {
        self.listed.iter().map(|entry| &entry.band)
    }

    pub fn fast(&self, number: u32) -> FastBand {
        encode_fast(&self.band(number).shortened())
    }

    /// Every spectrum is padded to this many exponentials.
    pub fn nodes(&self) -> u32 {
        self.bands().map(|band| band.weights.len() as u32).fold(FAST_NODES, u32::max)
    }

    /// The least κ that any channel sees much of. A picture's opacity is taken at κ = 1.
    pub fn least_rate(&self) -> f64 {
        self.telescope().filters.iter().map(|filter| self.observer.dust_law.least_rate(filter)).fold(1.0, f64::min)
    }

    /// Call once every spectrum is listed.
    pub fn upload(&self, commands: &mut Commands) -> Result<Buffer, GpuError> {
        let nodes = self.nodes() as usize;
        let terms: Vec<_> = self.bands().flat_map(|band| (0..nodes).map(|node| exponential(band, node))).collect();
        commands.upload("spectra", &terms)
    }
}

impl Observer {
    fn sees_as(&self, other: &Self) -> bool {
        (self.spectral, self.dust_law) == (other.spectral, other.dust_law)
            && self.telescope.filters == other.telescope.filters
    }

    fn band_of(&self, spectrum: &Spectrum) -> Band {
        match self.spectral {
            Spectral::Fast => Band::fast(spectrum, &self.telescope, self.dust_law),
            Spectral::Reference => Band::reference(spectrum, &self.telescope, self.dust_law),
        }
    }
}

/// The finished list of a frame's gas, lights and solids, on the device.
pub struct SpectrumTable<'a> {
    pub spectra: &'a Spectra,
    buffer: Buffer,
    /// Whether the channels can fade at different rates.
    pub has_dust: bool,
}

impl<'a> SpectrumTable<'a> {
    pub fn new(commands: &mut Commands, spectra: &'a Spectra, has_dust: bool) -> Result<Self, GpuError> {
        Ok(Self { spectra, buffer: spectra.upload(commands)?, has_dust })
    }
}

impl Deref for SpectrumTable<'_> {
    type Target = Spectra;

    fn deref(&self) -> &Spectra {
        self.spectra
    }
}

impl Bind for SpectrumTable<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        pass.define("SPECTRAL", self.has_dust)
            .define("BAND_NODES", self.nodes())
            .define("FEW_BANDS", fits_table::<u8>(self.buffer.bytes() as usize))
            .read("bands", &self.buffer)
    }
}

pub fn encode_fast(band: &Band) -> FastBand {
    std::array::from_fn(|node| exponential(band, node))
}

/// How fast air takes away each term of a band that is [fast](encode_fast), relative to 550 nm.
pub fn encode_rayleigh(band: &Band) -> [Vec4; FAST_NODES as usize] {
    std::array::from_fn(|node| {
        band.inverse_wavelengths.get(node).map_or(Vec4::ZERO, |it| it.powf(4.0).extend(0.0).as_vec4())
    })
}

fn exponential(band: &Band, node: usize) -> Exponential {
    let part = |list: &[DVec3]| list.get(node).copied().unwrap_or_default().min(DVec3::splat(1e30)).as_vec3();
    Exponential { weights: part(&band.weights), rates: part(&band.rates), ..Default::default() }
}
