//! The passes that fill new pages of light.

use std::collections::HashSet;

use glam::{DAffine3, DVec3, UVec3, Vec3};

use super::atlas::Atlas;
use super::clouds::Cloud;
use super::extinction::{Grids, blocks_between};
use super::occluders::{Rays, Shade};
use super::receivers::{Content, PagePlan, Receiver, rates_of};
use super::shared::{BLOCK_SIDE, FIRST_BOUNCE_RAYS, LATER_BOUNCE_RAYS, LightSource, Occluder, PageJob};
use super::survey::Shadowed;
use crate::gpu::{Commands, GpuError, Pass};
use crate::render::spectra::Exponential;
use crate::shape::rows;

/// The steps of a ray that gathers scattered light, at most.
const BOUNCE_STEPS: u64 = 32;

/// The new pages of one content.
pub struct Fill<'a> {
    grids: &'a Grids<'a>,
    clouds: &'a [Cloud],
    jobs: Vec<PageJob>,
    sources: Vec<LightSource>,
    occluders: Vec<Occluder>,
    /// The number of a job, and a block's first node with a byte for each axis.
    blocks: Vec<[u32; 2]>,
    /// The loop turns of one node of each job.
    turns: Vec<u64>,
}

impl<'a> Fill<'a> {
    pub fn new(
        commands: &Commands,
        content: Content,
        (receivers, atlas): (&[Receiver], &Atlas),
        (clouds, grids): (&'a [Cloud], &'a Grids),
    ) -> Self {
        let (jobs, sources, occluders, blocks, turns) = Default::default();
        let (mut fill, mut seen) = (Self { grids, clouds, jobs, sources, occluders, blocks, turns }, HashSet::new());
        for (number, receiver) in (1..).zip(receivers) {
            for page in receiver.pages.iter().filter(|it| it.content == content && atlas.slot(it.signature).is_new) {
                // Two stars in one place cast the same shadows.
                if seen.insert(page.signature) {
                    let job =
                        PageJob { corner: atlas.slot(page.signature).corner, receiver: number, ..Default::default() };
                    fill.add(receiver, page, job, commands.gpu().max_loop_turns());
                }
            }
        }
        fill
    }

    fn add(&mut self, receiver: &Receiver, page: &PagePlan, job: PageJob, max_turns: u32) {
        let (cloud, first_source, first_occluder) = (receiver.cloud, self.sources.len() as u32, self.occluders.len());
        let rays = Rays {
            frame: cloud.ball,
            source: cloud.ball.centre,
            spacing: cloud.cell_sides(page.cells).map(f64::cbrt).element_product(),
            ionising: 0.0,
            max_steps: (f64::from(max_turns) / receiver.occluders_of(page).count() as f64 - 6.0).max(2.0),
        };
        page.sources.iter().for_each(|source| self.add_source(receiver, page.content, source, rays));
        if page.content == Content::Medium {
            self.add_neighbours(receiver, rays);
        }
        self.turns.push(match page.content {
            Content::Bounces => BOUNCE_STEPS * (2 + receiver.light.keys.len() as u64),
            Content::Medium => (self.occluders.len() - first_occluder) as u64 + 1,
            _ => self.occluders[first_occluder..].iter().map(Occluder::turns).sum::<u64>() + 1,
        });

        let pack = |block: UVec3| (block * BLOCK_SIDE).dot(UVec3::new(1, 1 << 8, 1 << 16));
        let blocks = blocks_between(UVec3::ZERO, page.nodes().map(|side| side.div_ceil(BLOCK_SIDE)));
        self.blocks.extend(blocks.map(|block| [self.jobs.len() as u32, pack(block)]));
        self.jobs.push(PageJob {
            receiver_from_node: rows(cloud.box_from_receiver().inverse() * DAffine3::from_scale(page.cells.recip())),
            nodes: page.nodes(),
            orders: if page.content == Content::Bounces { bounce_orders(cloud) } else { 0 },
            first_source,
            end_source: self.sources.len() as u32,
            ..job
        });
    }

    fn add_source(&mut self, receiver: &Receiver, content: Content, shadowed: &Shadowed, rays: Rays) {
        let (Shadowed { source, colour, occluders, .. }, radius) = (shadowed, rays.frame.radius);
        let (ionising, unit) = match content {
            Content::Ionisation => (source.strength, receiver.photon_flux()),
            _ => (0.0, 1.0),
        };
        let (position, strength) = receiver.localise(source.position, source.strength / unit);
        let first_occluder =
            self.add_occluders(receiver, occluders, Rays { source: source.position, ionising, ..rays });
        self.sources.push(LightSource {
            position: position.as_vec3(),
            strength: strength.min(1e36) as f32,
            beam: source.beam.as_vec4(),
            band: Exponential {
                weights: colour[0].min(DVec3::splat(1e30)).as_vec3(),
                rates: rates_of(*colour).as_vec3(),
                ..Default::default()
            },
            first_occluder,
            end_occluder: self.occluders.len() as u32,
            softening: ((source.variance / 3.0 + 0.25 * rays.spacing * rays.spacing) / (radius * radius)) as f32,
            unused: 0,
        });
    }

    /// They are listed as the occluders of a source that gives no light.
    fn add_neighbours(&mut self, receiver: &Receiver, rays: Rays) {
        let first_occluder = self.occluders.len() as u32;
        for &(number, weight) in &receiver.light.neighbours {
            let cloud = &self.clouds[number];
            self.occluders.push(rays.within(cloud, weight, self.grids));
        }
        self.sources.push(LightSource {
            first_occluder,
            end_occluder: self.occluders.len() as u32,
            ..Default::default()
        });
    }

    fn add_occluders(&mut self, receiver: &Receiver, shades: &[Shade], rays: Rays) -> u32 {
        let first = self.occluders.len() as u32;
        self.occluders.extend(shades.iter().map(|&(number, weight)| {
            let cloud = &self.clouds[number];
            Occluder {
                is_receiver: std::ptr::eq(cloud, receiver.cloud).into(),
                ..rays.through(cloud, weight, self.grids)
            }
        }));
        first
    }

    /// Runs a pass over the pages' nodes: once, or once for each order of scattering.
    pub fn run(&self, commands: &mut Commands, pass: Pass) -> Result<(), GpuError> {
        let pass = pass
            .read("extinction", &self.grids.image)
            .read("jobs", &commands.upload("pages", &self.jobs)?)
            .read("sources", &commands.upload("sources", &self.sources)?)
            .read("occluders", &commands.upload("occluders", &self.occluders)?)
            .read("blocks", &commands.upload("blocks", &self.blocks)?);
        let Vec3 { x, y, z } = self.grids.texel();
        let last_order = self.jobs.iter().map(|job| job.orders).max().unwrap_or(0);
        (last_order.min(1)..=last_order).try_for_each(|order| {
            let rays = [1, FIRST_BOUNCE_RAYS, LATER_BOUNCE_RAYS][order.min(2) as usize];
            let work_of =
                |block: usize| u64::from(rays * BLOCK_SIDE.pow(3)) * self.turns[self.blocks[block][0] as usize];
            let pass = pass.clone().constants(&[0, order, 0, 0, x.to_bits(), y.to_bits(), z.to_bits()]);
            pass.dispatch_in_batches(commands, self.blocks.len(), work_of)
        })
    }
}

/// Light takes more scatterings to cross a thick cloud, and more of it lasts that long in a pale one.
fn bounce_orders(cloud: &Cloud) -> u32 {
    let depth = ((cloud.peaks.x + cloud.peaks.y) * cloud.ball.radius).min(6.0);
    (5.0 + 3.5 * depth * cloud.albedo * cloud.albedo).ceil() as u32
}
