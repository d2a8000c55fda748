//! How a scene asks for a file's values to be read and shaped.

use std::path::Path;

use glam::DVec3;

use super::Histogram;
use crate::data::{Dataset, Floor, MAX_SMOOTHING, Shaped, Shaping, Statistics, Stretch};
use crate::diagnostic::Diagnostic;
use crate::formats::{MAX_VOXELS, RawLayout, SampleType, VolumeOptions, read_volume};
use crate::script::context::Context;
use crate::script::fields::{Fault, Field, Fields, Result};
use crate::script::file_options::{is_big_endian, one_of};
use crate::shape::{Data, Fingerprint, LevelSet, Shape, Values};

#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    reading: VolumeOptions,
    /// These three are `None` where the data is to choose.
    range: Option<[f64; 2]>,
    stretch: Option<Stretch>,
    smooth: Option<f64>,
    floor: Option<Floor>,
    colour_field: Option<String>,
    colour_stretch: Stretch,
    colour_range: Option<[f64; 2]>,
    /// Whether a file has been prepared with it.
    is_settled: bool,
}

/// One file, ready to draw.
#[derive(Clone)]
pub struct Prepared {
    pub densities: Shaped,
    pub colours: Option<Shaped>,
    pub identity: Fingerprint,
}

impl Recipe {
    pub fn read(fields: &Fields) -> Result<Self> {
        let floor = match (
            fields.field("floor").optional(Field::any_size)?,
            fields.field("floor_sigmas").optional(Field::number)?,
        ) {
            (Some(_), Some(_)) => return Err(Fault::new("`floor` and `floor_sigmas` cannot both be given")),
            (stored, sigmas) => stored.map(Floor::Stored).or(sigmas.map(Floor::Sigmas)),
        };
        let reading = VolumeOptions {
            field: fields.field("field").optional(Field::text)?,
            component: fields.field("component").optional(|it| it.whole(1..=u32::MAX))?.map(u64::from),
            size: fields.field("size").optional(|it| it.vector_of(Field::positive))?,
            layout: fields.field("layout").optional(layout)?,
            voxels: fields.field("voxels").optional(|it| it.whole(4..=MAX_VOXELS))?,
            region: fields.field("region").optional(region)?,
        };
        Ok(Self {
            reading,
            range: fields.field("range").optional(range)?,
            stretch: fields.or("stretch", Some(Stretch::Linear), |it| unless_auto(it, one_of))?,
            smooth: fields.or("smooth", Some(0.0), |it| unless_auto(it, |it| it.within(0.0..=MAX_SMOOTHING)))?,
            floor,
            colour_field: fields.field("color").optional(Field::text)?,
            colour_stretch: fields.or("color_stretch", Stretch::Linear, one_of)?,
            colour_range: fields.field("color_range").optional(range)?,
            is_settled: false,
        })
    }

    pub fn shape_from(&self, context: &Context, path: &Path) -> Result<Shape> {
        let dataset = read(context, path, &self.reading)?;
        if !dataset.is_level_set {
            return Ok(self.clone().prepare_from(context, path, dataset)?.into_shape());
        } else if self.reading.size.is_some() {
            return Err(
                Fault::new("a level set keeps the size that its file gives it").help("give its entity a `scale`")
            );
        }
        Ok(Shape::new(LevelSet::new(dataset.samples, dataset.object_from_cells, dataset.identity.into())))
    }

    /// Whatever was left for the data to choose is settled by this file, so that the next is shaped alike.
    pub fn prepare(&mut self, context: &Context, path: &Path) -> std::result::Result<Prepared, Diagnostic> {
        self.prepare_from(context, path, read(context, path, &self.reading)?)
    }

    fn prepare_from(
        &mut self,
        context: &Context,
        path: &Path,
        dataset: Dataset,
    ) -> std::result::Result<Prepared, Diagnostic> {
        let suggested = std::cell::LazyCell::new(|| dataset.suggested_shaping());
        let stretch = *self.stretch.get_or_insert_with(|| suggested.stretch);
        let smooth = *self.smooth.get_or_insert_with(|| suggested.smooth);
        let (source, title) = (dataset.identity, Histogram::title_of(path, &dataset));
        // Of a series, only the first file, which sets the range.
        let statistics = (!self.is_settled).then(|| Statistics::of(&dataset.samples));
        let densities = dataset.values(&Shaping { smooth, floor: self.floor, range: self.range, stretch });
        self.range = Some(densities.range);
        context.histograms.borrow_mut().extend(statistics.map(|it| (title, Histogram::new(&it, densities.range))));
        self.is_settled = true;

        let colours_of = |field: &String| {
            let dataset = read(context, path, &VolumeOptions { field: Some(field.clone()), ..self.reading.clone() })?;
            Ok::<_, Diagnostic>(dataset.colours_for(&densities, self.colour_range, self.colour_stretch))
        };
        let colours = self.colour_field.as_ref().map(colours_of).transpose()?;
        self.colour_range = colours.as_ref().map(|colours| colours.range);
        Ok(Prepared { densities, colours, identity: blake3::hash(format!("{source} {self:?}").as_bytes()).into() })
    }
}

impl Prepared {
    pub fn into_shape(self) -> Shape {
        let Shaped { samples: densities, object_from_cells, fills_box, .. } = self.densities;
        let colours = self.colours.map(|colours| colours.samples);
        Data::shape(Values { densities, colours, object_from_cells, fills_box, identity: self.identity })
    }
}

fn read(context: &Context, path: &Path, options: &VolumeOptions) -> std::result::Result<Dataset, Diagnostic> {
    read_volume(path, options).inspect(|dataset| context.warnings.borrow_mut().extend(dataset.warnings.iter().cloned()))
}

fn unless_auto<T>(field: &Field, read: impl Fn(&Field) -> Result<T>) -> Result<Option<T>> {
    if field.value.is_string() && field.text()?.eq_ignore_ascii_case("auto") { Ok(None) } else { read(field).map(Some) }
}

fn range(field: &Field) -> Result<[f64; 2]> {
    let ends = field.list(2..=2)?;
    let [low, high] = [ends[0].any_size()?, ends[1].any_size()?];
    if (high - low).is_normal() { Ok([low, high]) } else { Err(field.fault("must have two different ends")) }
}

fn region(field: &Field) -> Result<[DVec3; 2]> {
    let corners = field.list(2..=2)?;
    let (one, other) = (corners[0].vector()?, corners[1].vector()?);
    match one.cmpne(other).all() {
        true => Ok([one.min(other), one.max(other)]),
        false => Err(field.fault("must have two corners that differ along every axis")),
    }
}

fn layout(field: &Field) -> Result<RawLayout> {
    let known = ["width", "height", "depth", "type", "byte_order", "offset", "no_data"];
    let fields = Fields::new("layout", &field.value, &known)?;
    let count = |name| fields.required(name)?.whole(1..=u32::MAX).map(u64::from);
    Ok(RawLayout {
        counts: [count("width")?, count("height")?, count("depth")?],
        sample_type: one_of::<SampleType>(&fields.required("type")?)?,
        is_big_endian: fields.or("byte_order", false, is_big_endian)?,
        offset: fields.or("offset", 0, |it| it.whole(0..=u32::MAX))?.into(),
        no_data: fields.field("no_data").optional(Field::any_size)?,
    })
}
