//! A picture of several windows, put together on the host.
//!
//! No window can be tone-mapped until the bloom of all is known, so all the light of an eye waits here. That is most
//! of the memory that a large picture takes.

use std::collections::VecDeque;
use std::ops::Range;

use bytemuck::Pod;
use glam::UVec2;

use crate::formats::{Canvas, Display, Planes};
use crate::gpu::{Commands, Format, GpuError, Image};
use crate::render::camera::{Rect, Window};

/// A window crosses to and from the device in strips of this size, so that the buffers on the way stay small.
const STRIP_PIXELS: u32 = 1 << 19;

pub struct Mosaic {
    pub canvas: Canvas,
    planes: Planes,
    /// Oldest first. It is used only if the canvas does not keep the light.
    waiting: VecDeque<PackedLight>,
}

impl Mosaic {
    pub fn new(size: UVec2, is_deep: bool, planes: Planes) -> Result<Self, GpuError> {
        let canvas = Canvas::new(size, is_deep, planes).ok_or(GpuError::OutOfMemory)?;
        Ok(Self { canvas, planes, waiting: VecDeque::new() })
    }

    pub fn has_display(&self) -> bool {
        self.planes != Planes::Linear
    }

    /// Takes a finished window off the device.
    pub fn store_light(
        &mut self,
        commands: &mut Commands,
        window: &Window,
        linear: &Image,
        depths: Option<&Image>,
    ) -> Result<(), GpuError> {
        if self.planes == Planes::Display {
            let light = self.waiting.push_back_mut(PackedLight::with_room_for(window.rect.size())?);
            return read_strips(commands, window, linear, |_, size, pixels| {
                pixels.chunks(size.x as usize).for_each(|row| light.push_row(row))
            });
        }
        read_strips(commands, window, linear, |corner, size, pixels| self.canvas.put_linear(corner, size, &pixels))?;
        depths.map_or(Ok(()), |depths| {
            read_strips(commands, window, depths, |corner, size, pixels| self.canvas.put_depths(corner, size, &pixels))
        })
    }

    /// Puts a window's colours back on the device. Windows must come in the order in which they were stored.
    pub fn restore_light(&mut self, commands: &mut Commands, window: &Window, linear: &Image) -> Result<(), GpuError> {
        let packed = self.waiting.pop_front();
        strips_of(window).try_for_each(|(corner, strip)| {
            let pixels = match &packed {
                Some(packed) => packed.unpack(strip),
                None => self.canvas.linear_in(corner, strip.size()),
            };
            commands.write_rect(linear, strip.low, strip.size(), &pixels)?;
            commands.wait()
        })
    }

    /// Takes a tone-mapped window off the device.
    pub fn store_display(&mut self, commands: &mut Commands, window: &Window, display: &Image) -> Result<(), GpuError> {
        let mut put = |corner, size, pixels| self.canvas.put_display(corner, size, &pixels);
        if display.format() == Format::Rgba16Ui {
            read_strips(commands, window, display, |corner, size, pixels| put(corner, size, Display::Deep(pixels)))
        } else {
            read_strips(commands, window, display, |corner, size, pixels| put(corner, size, Display::Plain(pixels)))
        }
    }
}

/// Each strip's corner in the picture, and its place in the window.
fn strips_of(window: &Window) -> impl Iterator<Item = (UVec2, Rect)> {
    let (corner, size) = (window.panel_corner + window.rect.low, window.rect.size());
    let rows = (STRIP_PIXELS / size.x).max(1);
    (0..size.y).step_by(rows as usize).map(move |top| {
        let strip = Rect { low: UVec2::new(0, top), high: size.with_y(size.y.min(top + rows)) };
        (corner + strip.low, strip)
    })
}

/// `take` gets each strip's corner in the picture, its size and its pixels.
fn read_strips<T: Pod>(
    commands: &mut Commands,
    window: &Window,
    image: &Image,
    mut take: impl FnMut(UVec2, UVec2, Vec<T>),
) -> Result<(), GpuError> {
    strips_of(window).try_for_each(|(corner, strip)| {
        let readback = commands.download_rect(image, strip.low, strip.size())?;
        commands.read(&readback).map(|pixels| take(corner, strip.size(), pixels))
    })
}

/// What tone mapping reads of a window: no opacity, and not the black ends of its rows, which are a fifth of a dome
/// master.
struct PackedLight {
    colours: Vec<[f32; 3]>,
    /// For each row: the first column that is kept, and where its colours lie.
    rows: Vec<(usize, Range<usize>)>,
}

impl PackedLight {
    /// Room that is never filled takes no memory.
    fn with_room_for(size: UVec2) -> Result<Self, GpuError> {
        let mut colours = Vec::new();
        colours.try_reserve_exact(size.as_usizevec2().element_product()).map_err(|_| GpuError::OutOfMemory)?;
        Ok(Self { colours, rows: Vec::new() })
    }

    fn push_row(&mut self, row: &[[f32; 4]]) {
        let is_lit = |pixel: &[f32; 4]| pixel[..3] != [0.0; 3];
        let end = row.iter().rposition(is_lit).map_or(0, |last| last + 1);
        let (first, start) = (row[..end].iter().position(is_lit).unwrap_or(0), self.colours.len());
        self.colours.extend(row[first..end].iter().map(|&[red, green, blue, _]| [red, green, blue]));
        self.rows.push((first, start..self.colours.len()));
    }

    fn unpack(&self, strip: Rect) -> Vec<[f32; 4]> {
        let size = strip.size().as_usizevec2();
        let mut pixels = vec![[0.0; 4]; size.element_product()];
        for (row, (first, kept)) in pixels.chunks_mut(size.x).zip(&self.rows[strip.low.y as usize..]) {
            for (pixel, colour) in row[*first..].iter_mut().zip(&self.colours[kept.clone()]) {
                pixel[..3].copy_from_slice(colour);
            }
        }
        pixels
    }
}
