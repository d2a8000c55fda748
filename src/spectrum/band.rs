//! A spectrum, as a telescope sees it through any depth of dust.
//!
//! Behind dust of optical depth g at 550 nm, a channel holds ∫ S F exp(-gκ) dλ, with κ(λ) the dust's law.
//! Barrès projects that on a few exponentials. Here they are the nodes of the Gaussian quadrature
//! for the measure S F dλ: three match the first six terms of its series in g, their weights are
//! never negative, and up to three lines in a channel are exact.

use glam::{DMat3, DVec3};

use super::{Curve, DustLaw, Filter, REFERENCE_NM, Spectrum, Telescope};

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
    /// 550 nm / λ of each term's light, for whatever does not follow the dust's law, such as air.
    pub inverse_wavelengths: Vec<DVec3>,
}

/// Some light at one value of κ.
#[derive(Clone, Copy, Default)]
struct Node {
    rate: f64,
    inverse_wavelength: f64,
    weight: f64,
}

impl Node {
    fn at(nm: f64, weight: f64, law: DustLaw) -> Self {
        Self { rate: law.rate(nm), inverse_wavelength: REFERENCE_NM / nm, weight }
    }

    fn nm(&self) -> f64 {
        REFERENCE_NM / self.inverse_wavelength
    }
}

impl Band {
    pub fn fast(spectrum: &Spectrum, telescope: &Telescope, law: DustLaw) -> Self {
        Self::from_channels(telescope.filters.each_ref().map(|Filter { curve, .. }| {
            gaussian_quadrature(&[continuum(spectrum, curve, law), lines(spectrum, curve, law)].concat())
        }))
    }

    /// Plain sums: each channel's continuum at 30 wavelengths, and each line at its own.
    pub fn reference(spectrum: &Spectrum, telescope: &Telescope, law: DustLaw) -> Self {
        Self::from_channels(telescope.filters.each_ref().map(|Filter { curve: filter, .. }| {
            let ((from, to), mut bins) = (filter.edges(1e-3), vec![Node::default(); REFERENCE_WAVELENGTHS]);
            for node in continuum(spectrum, filter, law) {
                let along = (node.nm() - from) / (to - from);
                let bin = &mut bins[((along * REFERENCE_WAVELENGTHS as f64) as usize).min(REFERENCE_WAVELENGTHS - 1)];
                bin.weight += node.weight;
                bin.rate += (node.rate - bin.rate) * node.weight / bin.weight;
                bin.inverse_wavelength += (node.inverse_wavelength - bin.inverse_wavelength) * node.weight / bin.weight;
            }
            [bins, lines(spectrum, filter, law)].concat()
        }))
    }

    /// The same light, in [`FAST_NODES`] exponentials.
    pub fn shortened(&self) -> Self {
        if self.weights.len() <= FAST_NODES {
            return self.clone();
        }
        Self::from_channels([0, 1, 2].map(|channel| {
            let node = |index: usize| Node {
                rate: self.rates[index][channel],
                inverse_wavelength: self.inverse_wavelengths[index][channel],
                weight: self.weights[index][channel],
            };
            gaussian_quadrature(&(0..self.weights.len()).map(node).collect::<Vec<_>>())
        }))
    }

    /// Adds a share of another band's light, term by term. [`Self::shortened`] brings the sum back to length.
    pub fn add(&mut self, other: &Self, share: f64) {
        self.weights.extend(other.weights.iter().map(|weight| weight * share));
        self.rates.extend(&other.rates);
        self.inverse_wavelengths.extend(&other.inverse_wavelengths);
    }

    pub fn behind(&self, dust_depth: f64) -> DVec3 {
        self.weights.iter().zip(&self.rates).map(|(weight, rate)| weight * (-dust_depth * rate).exp()).sum()
    }

    /// How fast dust takes the light away, where there is none yet.
    pub fn fading(&self) -> DVec3 {
        self.weights.iter().zip(&self.rates).map(|(weight, rate)| weight * rate).sum()
    }

    /// The mean of a power of κ, over each channel's light.
    pub fn rate_moment(&self, power: i32) -> DVec3 {
        let sum: DVec3 =
            self.weights.iter().zip(&self.rates).map(|(weight, rate)| weight * rate.powf(power.into())).sum();
        sum / self.behind(0.0).max(DVec3::splat(1e-300))
    }

    /// Each column is the share of each channel's light that a pure red, green or blue surface reflects.
    pub fn reflectance(light: &Spectrum, telescope: &Telescope) -> DMat3 {
        // Only wavelengths matter here, so any law serves.
        let (primaries, law) = (DVec3::AXES.map(Spectrum::rgb), DustLaw::default());
        let of_channel = |Filter { curve, .. }: &Filter| {
            let nodes = [continuum(light, curve, law), lines(light, curve, law)].concat();
            let reflected =
                |node: &Node| DVec3::from(primaries.each_ref().map(|it| it.continuum(node.nm()))) * node.weight;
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
        Self {
            weights: gather(|node| node.weight),
            rates: gather(|node| node.rate),
            inverse_wavelengths: gather(|node| node.inverse_wavelength),
        }
    }
}

fn lines(spectrum: &Spectrum, filter: &Curve, law: DustLaw) -> Vec<Node> {
    let node = |(nm, light): (f64, f64)| Node::at(nm, light * filter.at(nm) / filter.area(), law);
    spectrum.line_light().map(node).collect()
}

/// Two Gauss-Legendre points between each pair of corners, which is exact for a product of two tables.
fn continuum(spectrum: &Spectrum, filter: &Curve, law: DustLaw) -> Vec<Node> {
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
                nodes.extend((weight > 0.0).then(|| Node::at(nm, weight, law)));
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
    let node = |(index, &rate): (usize, &f64)| {
        let weight = total / christoffel(rate);
        Node { rate, inverse_wavelength: inverse_wavelength_of_root(nodes, &roots, index, weight), weight }
    };
    roots.iter().enumerate().map(node).collect()
}

/// A root stands for the share of each node's light that its Lagrange polynomial gives. The mean over that light
/// keeps the channel's mean of 550 nm / λ, and how it drifts behind dust. It needs no inverse of the law, which
/// has none in the ultraviolet.
fn inverse_wavelength_of_root(nodes: &[Node], roots: &[f64], index: usize, weight: f64) -> f64 {
    let (root, lit) = (roots[index], || nodes.iter().filter(|node| node.weight > 0.0));
    if lit().all(|node| node.inverse_wavelength == node.rate) {
        return root;
    }
    let others = || roots.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, other)| other);
    let lagrange = |rate: f64| others().map(|other| (rate - other) / (root - other)).product::<f64>();
    let mean = lit().map(|node| node.weight * lagrange(node.rate) * node.inverse_wavelength).sum::<f64>() / weight;
    // Some shares are negative, which could carry the mean outside the channel.
    let values = || lit().map(|node| node.inverse_wavelength);
    mean.max(values().fold(f64::MAX, f64::min)).min(values().fold(0.0, f64::max))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    const LAWS: [DustLaw; 3] =
        [DustLaw::InverseWavelength, DustLaw::Cardelli { r_v: 3.1 }, DustLaw::Cardelli { r_v: 5.5 }];

    fn largest_relative_error(measured: DVec3, exact: DVec3) -> f64 {
        (measured / exact - 1.0).abs().max_element()
    }

    /// A black body's light in each channel, after a transmittance that depends on the wavelength.
    fn integrated(kelvin: f64, telescope: &Telescope, transmittance: impl Fn(f64) -> f64) -> DVec3 {
        let planck = |nm: f64| nm.powi(-5) / ((1.438_776_877e7 / (nm * kelvin)).exp() - 1.0);
        DVec3::from(telescope.filters.each_ref().map(|Filter { curve, .. }| {
            let (from, to) = (curve.points()[0].0, curve.points().last().unwrap().0);
            let grid = || (0..20_000).map(|step| from + (to - from) * (f64::from(step) + 0.5) / 20_000.0);
            let light = |nm: f64| curve.at(nm) * planck(nm) / planck(550.0) * transmittance(nm);
            grid().map(light).sum::<f64>() / grid().map(|nm| curve.at(nm)).sum::<f64>()
        }))
    }

    #[test]
    fn three_exponentials_follow_a_black_body_deep_into_dust() {
        for (name, law) in Telescope::PRESETS.into_iter().flat_map(|name| LAWS.map(|law| (name, law))) {
            let telescope = Telescope::preset(name).unwrap();
            let mut worst = [0.0f64; 3];
            for kelvin in [3000.0, 6000.0, 30_000.0] {
                let spectrum = Spectrum::blackbody(kelvin);
                let [fast, reference] = [Band::fast, Band::reference].map(|band| band(&spectrum, &telescope, law));
                for (worst, (depth, limit)) in worst.iter_mut().zip([(2.0, 1e-4), (5.0, 5e-3), (10.0, 0.1)]) {
                    let exact = integrated(kelvin, &telescope, |nm| (-depth * law.rate(nm)).exp());
                    *worst = worst.max(largest_relative_error(fast.behind(depth), exact));
                    assert!(*worst < limit, "{name}, {law:?}, {kelvin} K, depth {depth}: {worst}");
                    assert!(largest_relative_error(reference.behind(depth), exact) < 0.02);
                }
            }
            println!("{name}, {law:?}, at depths 2, 5 and 10: {worst:?}");
        }
    }

    #[test]
    fn inverse_wavelengths_give_rayleighs_law_behind_any_dust() {
        for (name, law) in Telescope::PRESETS.into_iter().flat_map(|name| LAWS.map(|law| (name, law))) {
            let (telescope, spectrum) = (Telescope::preset(name).unwrap(), Spectrum::blackbody(6000.0));
            let exact = integrated(6000.0, &telescope, |nm| (-law.rate(nm) - 0.5 * (550.0 / nm).powi(4)).exp());
            let reference = Band::reference(&spectrum, &telescope, law);
            for band in [Band::fast(&spectrum, &telescope, law), reference.shortened(), reference] {
                let through = |it: usize| {
                    band.weights[it] * (-band.rates[it] - 0.5 * band.inverse_wavelengths[it].powf(4.0)).exp()
                };
                let error = largest_relative_error((0..band.weights.len()).map(through).sum(), exact);
                assert!(error < 2e-3, "{name}, {law:?}: {error}");
                assert_eq!(band.inverse_wavelengths == band.rates, law == DustLaw::default());
            }
        }
    }

    #[test]
    fn three_exponentials_hold_across_the_ultraviolet_bump() {
        let filters = [(200.0, 300.0), (150.0, 280.0), (90.0, 180.0)];
        let (telescope, law) = (Telescope::new(filters.map(|(from, to)| Filter::band(from, to))), LAWS[1]);
        let band = Band::fast(&Spectrum::blackbody(20_000.0), &telescope, law);
        let exact = integrated(20_000.0, &telescope, |nm| (-law.rate(nm)).exp());
        assert!(largest_relative_error(band.behind(1.0), exact) < 2e-3);
        for (channel, (from, to)) in filters.into_iter().enumerate() {
            assert!(band.inverse_wavelengths.iter().all(|it| (from..=to).contains(&(550.0 / it[channel]))));
        }
    }

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn up_to_three_lines_are_exact(lines in proptest::collection::vec((401.0..2000.0f64, 0.01..1.0f64), 1..=3), depth in 0.0..20.0f64, law in proptest::sample::select(&LAWS[..])) {
            let telescope = Telescope::new([(); 3].map(|()| Filter::band(400.0, 2400.0)));
            let exact: f64 = lines.iter().map(|(nm, strength)| strength * 100.0 / 2000.0 * (-depth * law.rate(*nm)).exp()).sum();
            let measured = Band::fast(&Spectrum::lines(lines), &telescope, law).behind(depth);
            prop_assert!(largest_relative_error(measured, DVec3::splat(exact)) < 1e-5);
        }

        #[test]
        fn the_eye_sees_an_rgb_spectrum_as_its_colour(colour in any_point(1.0)) {
            let (eye, colour) = (Telescope::eye(), colour.max(DVec3::ZERO));
            let seen = eye.rgb_from_channels * Band::fast(&Spectrum::rgb(colour), &eye, DustLaw::default()).behind(0.0);
            prop_assert!(seen.abs_diff_eq(colour, 1e-9));
        }
    }
}
