//! The relief of eroded dust that light hardly enters, against shadow rays.

use crate::harness::{Driver, assert_all_within};
use crate::sequence::stills;

#[test]
fn eroded_dust_is_lit_as_by_shadow_rays_from_each_strong_star() {
    let script = |&(dust, stars): &(u32, u32)| {
        format!(
            "volume {{ shape = shape.sphere {{ radius = 1.7 }}, material = material {{ dust = {dust}, albedo = 0.8,
               softness = 0.03, erosion = 0.5, erosion_noise = noise.fbm {{ frequency = 1.5, octaves = 3 }} }} }}
             star {{ position = {{ 30, 20, 15 }}, intensity = 1e4, point = false }}
             if {stars} > 1 then
               star {{ position = {{ -30, -10, 20 }}, spectrum = spectrum.blackbody(4000), intensity = 8e3, point = false }}
             end"
        )
    };
    let cases: Vec<_> = [1, 2].into_iter().flat_map(|stars| [10, 40, 150].map(|dust| (dust, stars))).collect();
    let scripts: Vec<_> = cases.iter().map(script).collect();
    let [fast, reference] = ["fast", "reference"]
        .map(|spectral| stills(Driver::Sparse, &scripts, &format!("--size 48x48 --spectral {spectral}")));
    let label = |it: usize| format!("dust {}, stars {}", cases[it].0, cases[it].1);
    let figures = |it: usize| [fast[it].error_against(&reference[it]), fast[it].flux_error_against(&reference[it])];
    assert_all_within(0.1, (0..cases.len()).map(|it| (label(it), figures(it)[0])));
    assert_all_within(0.04, (0..cases.len()).map(|it| (format!("{}, flux", label(it)), figures(it)[1])));
}
