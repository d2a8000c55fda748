//! A spectrum, as a telescope sees it through any depth of dust.
//!
//! Behind dust of optical depth g at 550 nm, a channel holds ∫ S F exp(-gκ) dλ, with κ = 550 / λ.
//! Barrès projects that on a few exponentials. Here they are the nodes of the Gaussian quadrature
//! for the measure S F dλ: three match the first six terms of its series in g, their weights are
//! never negative, and up to three lines in a channel are exact.

use glam::{DMat3, DVec3};

use super::{Curve, Filter, REFERENCE_NM, Spectrum, Telescope};

pub const FAST_NODES: usize = 3;
const REFERENCE_WAVELENGTHS: usize = 30;
/// No step of an integral is wider than this share of its wavelength.
const WIDEST_STEP: f64 = 0.01;
/// Keeps a cold body's infrared within a float's range.
const MAX_LIGHT: f64 = 1e30;

/// Each channel is a sum of `weight * exp(-g * rate)`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Band {
    pub weights: Vec<DVec3>,
    pub rates: Vec<DVec3>,
}

/// Some light at one value of κ.
#[derive(Clone, Copy, Default)]
struct Node {
    rate: f64,
    weight: f64,
}

impl Band {
    pub fn fast(spectrum: &Spectrum, telescope: &Telescope) -> Self {
        Self::from_channels(telescope.filters.each_ref().map(|Filter { curve, .. }| {
            gaussian_quadrature(&[continuum(spectrum, curve), lines(spectrum, curve)].concat())
        }))
    }

    /// Plain sums: each channel's continuum at 30 wavelengths, and each line at its own.
    pub fn reference(spectrum: &Spectrum, telescope: &Telescope) -> Self {
        Self::from_channels(telescope.filters.each_ref().map(|Filter { curve: filter, .. }| {
            let ((from, to), mut bins) = (filter.edges(1e-3), vec![Node::default(); REFERENCE_WAVELENGTHS]);
            for node in continuum(spectrum, filter) {
                let along = (REFERENCE_NM / node.rate - from) / (to - from);
                let bin = &mut bins[((along * REFERENCE_WAVELENGTHS as f64) as usize).min(REFERENCE_WAVELENGTHS - 1)];
                bin.weight += node.weight;
                bin.rate += (node.rate - bin.rate) * node.weight / bin.weight;
            }
            [bins, lines(spectrum, filter)].concat()
        }))
    }

    /// The same light, in [`FAST_NODES`] exponentials.
    pub fn shortened(&self) -> Self {
        if self.weights.len() <= FAST_NODES {
            return self.clone();
        }
        Self::from_channels([0, 1, 2].map(|channel| {
            let node = |(weight, rate): (&DVec3, &DVec3)| Node { weight: weight[channel], rate: rate[channel] };
            gaussian_quadrature(&self.weights.iter().zip(&self.rates).map(node).collect::<Vec<_>>())
        }))
    }

    pub fn behind(&self, dust_depth: f64) -> DVec3 {
        self.weights.iter().zip(&self.rates).map(|(weight, rate)| weight * (-dust_depth * rate).exp()).sum()
    }

    /// The mean of a power of κ, over each channel's light.
    pub fn rate_moment(&self, power: i32) -> DVec3 {
        let sum: DVec3 =
            self.weights.iter().zip(&self.rates).map(|(weight, rate)| weight * rate.powf(power.into())).sum();
        sum / self.behind(0.0).max(DVec3::splat(1e-300))
    }

    /// Each column is the share of each channel's light that a pure red, green or blue surface reflects.
    pub fn reflectance(light: &Spectrum, telescope: &Telescope) -> DMat3 {
        let primaries = DVec3::AXES.map(Spectrum::rgb);
        let of_channel = |Filter { curve, .. }: &Filter| {
            let nodes = [continuum(light, curve), lines(light, curve)].concat();
            let reflected = |node: &Node| {
                DVec3::from(primaries.each_ref().map(|it| it.continuum(REFERENCE_NM / node.rate))) * node.weight
            };
            nodes.iter().map(reflected).sum::<DVec3>() / nodes.iter().map(|node| node.weight).sum::<f64>().max(1e-300)
        };
        let [first, second, third] = telescope.filters.each_ref().map(of_channel);
        DMat3::from_cols(first, second, third).transpose()
    }

    /// Pads the channels to one length.
    fn from_channels(channels: [Vec<Node>; 3]) -> Self {
        let gather = |part: fn(Node) -> f64| {
            let across = |index| channels.each_ref().map(|nodes| nodes.get(index).copied().map_or(0.0, part)).into();
            (0..channels.iter().map(Vec::len).max().unwrap_or(0)).map(across).collect()
        };
        Self { weights: gather(|node| node.weight), rates: gather(|node| node.rate) }
    }
}

fn lines(spectrum: &Spectrum, filter: &Curve) -> Vec<Node> {
    let node =
        |(nm, light): (f64, f64)| Node { rate: REFERENCE_NM / nm, weight: light * filter.at(nm) / filter.area() };
    spectrum.line_light().map(node).collect()
}

/// Two Gauss-Legendre points between each pair of corners, which is exact for a product of two tables.
fn continuum(spectrum: &Spectrum, filter: &Curve) -> Vec<Node> {
    let (points, area) = (filter.points(), filter.area());
    let mut knots: Vec<_> =
        spectrum.knots().filter(|nm| (points[0].0..points[points.len() - 1].0).contains(nm)).collect();
    knots.extend(points.iter().map(|(nm, _)| nm));
    knots.sort_by(f64::total_cmp);
    let mut nodes = Vec::new();
    for pair in knots.windows(2) {
        let steps = ((pair[1] / pair[0]).ln() / WIDEST_STEP).ceil();
        let edge = |step: u32| pair[0] * (pair[1] / pair[0]).powf(f64::from(step) / steps);
        for (from, to) in (0..steps as u32).map(|step| (edge(step), edge(step + 1))) {
            for nm in [-1.0, 1.0].map(|side| (from + to) / 2.0 + side * (to - from) / 12f64.sqrt()) {
                let weight = spectrum.continuum(nm).min(MAX_LIGHT) * filter.at(nm) * (to - from) / (2.0 * area);
                nodes.extend((weight > 0.0).then_some(Node { rate: REFERENCE_NM / nm, weight }));
            }
        }
    }
    nodes
}

/// At most [`FAST_NODES`] nodes with the same low moments as all of these (Stieltjes's procedure).
fn gaussian_quadrature(nodes: &[Node]) -> Vec<Node> {
    let total: f64 = nodes.iter().map(|node| node.weight).sum();
    if total <= 1e-300 {
        return Vec::new();
    }
    let mean_of = |value: &dyn Fn(f64) -> f64| nodes.iter().map(|it| it.weight * value(it.rate)).sum::<f64>() / total;
    // Each monic orthogonal polynomial has a mean square, and a centre that leads to the next.
    let (mut norms, mut centres) = (Vec::new(), Vec::new());
    let polynomial = |degree: usize, norms: &[f64], centres: &[f64], x: f64| {
        let next = |(before, last): (f64, f64), k: usize| {
            (last, (x - centres[k]) * last - before * norms[k] / norms[k.max(1) - 1])
        };
        (0..degree).fold((0.0, 1.0), next).1
    };
    while norms.len() < FAST_NODES {
        let square = |x| polynomial(norms.len(), &norms, &centres, x).powi(2);
        let norm = mean_of(&square);
        // A few lines need no more nodes than there are lines.
        if norms.last().is_some_and(|last| norm < 1e-13 * last) {
            break;
        }
        let centre = mean_of(&|x| x * square(x)) / norm;
        norms.push(norm);
        centres.push(centre);
    }

    // The roots of each polynomial lie between those of the one before.
    let rates = || nodes.iter().map(|node| node.rate);
    let (lowest, highest) = (rates().fold(f64::MAX, f64::min) - 1e-9, rates().fold(0.0, f64::max) + 1e-9);
    let mut roots = Vec::new();
    for degree in 1..=norms.len() {
        let is_positive = |x| polynomial(degree, &norms, &centres, x) > 0.0;
        let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
            middle if is_positive(middle) == is_positive(high) => (low, middle),
            middle => (middle, high),
        };
        let fences = [&[lowest], &roots[..], &[highest]].concat();
        roots = fences.windows(2).map(|pair| (0..60).fold((pair[0], pair[1]), halve).0).collect();
    }
    let christoffel = |x| (0..norms.len()).map(|k| polynomial(k, &norms, &centres, x).powi(2) / norms[k]).sum::<f64>();
    roots.iter().map(|&rate| Node { rate, weight: total / christoffel(rate) }).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    fn largest_relative_error(measured: DVec3, exact: DVec3) -> f64 {
        (measured / exact - 1.0).abs().max_element()
    }

    #[test]
    fn three_exponentials_follow_a_black_body_deep_into_dust() {
        for name in Telescope::PRESETS {
            let telescope = Telescope::preset(name).unwrap();
            let mut worst = [0.0f64; 3];
            for kelvin in [3000.0, 6000.0, 30_000.0] {
                let planck = |nm: f64| nm.powi(-5) / ((1.438_776_877e7 / (nm * kelvin)).exp() - 1.0);
                let spectrum = Spectrum::blackbody(kelvin);
                for (worst, (depth, limit)) in worst.iter_mut().zip([(2.0, 1e-4), (5.0, 5e-3), (10.0, 0.1)]) {
                    let exact = DVec3::from(telescope.filters.each_ref().map(|Filter { curve, .. }| {
                        let (from, to) = (curve.points()[0].0, curve.points().last().unwrap().0);
                        let grid = || (0..20_000).map(|step| from + (to - from) * (f64::from(step) + 0.5) / 20_000.0);
                        let light = |nm: f64| curve.at(nm) * planck(nm) / planck(550.0) * (-depth * 550.0 / nm).exp();
                        grid().map(light).sum::<f64>() / grid().map(|nm| curve.at(nm)).sum::<f64>()
                    }));
                    *worst = worst.max(largest_relative_error(Band::fast(&spectrum, &telescope).behind(depth), exact));
                    assert!(*worst < limit, "{name}, {kelvin} K, depth {depth}: {worst}");
                    assert!(largest_relative_error(Band::reference(&spectrum, &telescope).behind(depth), exact) < 0.02);
                }
            }
            println!("{name}, at depths 2, 5 and 10: {worst:?}");
        }
    }

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn up_to_three_lines_are_exact(lines in proptest::collection::vec((401.0..2000.0f64, 0.01..1.0f64), 1..=3), depth in 0.0..20.0f64) {
            let telescope = Telescope::new([(); 3].map(|()| Filter::band(400.0, 2400.0)));
            let exact: f64 = lines.iter().map(|(nm, strength)| strength * 100.0 / 2000.0 * (-depth * 550.0 / nm).exp()).sum();
            let measured = Band::fast(&Spectrum::lines(lines), &telescope).behind(depth);
            prop_assert!(largest_relative_error(measured, DVec3::splat(exact)) < 1e-5);
        }

        #[test]
        fn the_eye_sees_an_rgb_spectrum_as_its_colour(colour in any_point(1.0)) {
            let (eye, colour) = (Telescope::eye(), colour.max(DVec3::ZERO));
            let seen = eye.rgb_from_channels * Band::fast(&Spectrum::rgb(colour), &eye).behind(0.0);
            prop_assert!(seen.abs_diff_eq(colour, 1e-9));
        }
    }
}
