//! The picture changes no faster than the scene does, whatever the stars' ranks and wherever other clouds lie.

use crate::harness::{Driver, Image, assert_all_within};
use crate::sequence::shots;

const LIMIT: f64 = 0.01;
const SIZE: &str = "--size 64x36";

/// `overtaking` is a factor that grows by 0.1% a frame, and passes 1 between frames 2 and 3.
const PRELUDE: &str = r#"
    camera { position = { 0, 0, 3.5 } }
    local ball = shape.sphere { radius = 1 }
    local dust = material { dust = 2, albedo = 0.6, anisotropy = 0.6, softness = 0.2, noise = noise.fbm { frequency = 2, octaves = 3 } }
    local function lamp(position, intensity, kelvin, parent)
      local colour = spectrum.blackbody(kelvin or 6000)
      return star { position = position, intensity = intensity, spectrum = colour, parent = parent, point = false }
    end
    local function overtaking(frame) return 1 + 0.001 * (frame - 2.5) end
"#;

/// The largest RMS of a frame's second difference in time, over that frame's own RMS, in the worst colour.
fn largest_jump(frames: &[Image]) -> f64 {
    let of_colour = |three: &[Image], colour: usize| {
        let values = |index: usize| [0, 1, 2].map(|frame| three[frame].pixels[index][colour]);
        let (mut difference, mut light) = (0.0, 0.0);
        for [before, now, after] in (0..three[1].pixels.len()).map(values) {
            (difference, light) = (difference + (before - 2.0 * now + after).powi(2), light + now * now);
        }
        if light > 0.0 { (difference / light).sqrt() } else { f64::INFINITY }
    };
    frames.windows(3).flat_map(|three| [0, 1, 2].map(|colour| of_colour(three, colour))).reduce(f64::max).unwrap()
}

fn assert_smooth(frames: usize, cases: &[(impl ToString, impl AsRef<str>)]) {
    let scripts: Vec<_> = cases.iter().map(|(_, script)| format!("{PRELUDE}{}", script.as_ref())).collect();
    let jumps = cases.iter().zip(shots(Driver::Sparse, &scripts, frames, SIZE));
    assert_all_within(LIMIT, jumps.map(|((name, _), frames)| (name.to_string(), largest_jump(&frames))));
}

#[test]
fn clouds_out_of_view_come_and_go_unseen() {
    let lit = "volume { shape = ball, material = dust } lamp({ -3, 1, 1 }, 10)
        local other = volume { shape = shape.sphere { radius = 0.1 }, material = dust, position = { 100, 100, 100 } }";
    let appears = format!("{lit} return function(frame) other.visible = frame >= 2 end");
    let drifts = format!("{lit} return function(frame) other.position = vec(20, 20, 20) * (1 + 0.01 * frame) end");
    assert_smooth(12, &[("a cloud appears", appears), ("a cloud drifts away", drifts)]);
}

#[test]
fn stars_change_rank_and_move_in_gas_without_a_jump() {
    let seventh = r#"
        volume { shape = ball, material = dust }
        local last
        for index = 1, 7 do
          local turn = 2 * math.pi * index / 7
          local place = vec(math.cos(turn), 0.8 * math.sin(turn), 0.6 * math.sin(turn)) * 0.7
          last = lamp(place, 1 + 1e-5 * (7 - index), index % 2 == 0 and 4000 or 20000)
        end
        return function(frame) last.intensity = overtaking(frame) end"#;
    let cluster = r#"
        volume { shape = ball, material = dust }
        local cluster = group {}
        for _ = 1, 200 do
          lamp(vec(math.random(), math.random(), math.random()) * 2 - vec(1, 1, 1), 0.1 + math.random(), 6000, cluster)
        end
        for index = 1, 6 do lamp({ 0, 5, index }, 150) end
        return function(frame) cluster.rotation = { 0, 0.05 * frame, 0 } end"#;
    assert_smooth(6, &[("the seventh star passes the others", seventh), ("a cluster turns", cluster)]);
}

#[test]
fn the_brighter_of_two_stars_changes_over_opaque_dust_without_a_jump() {
    let script = r#"
        volume { shape = ball, material = material {
          dust = 20, albedo = 0.6, softness = 0.05, erosion = 0.3, noise = noise.fbm { frequency = 3, octaves = 3 },
        } }
        lamp({ -3, 1, 2 }, 10)
        local second = lamp({ 3, 1, 2 }, 10)
        return function(frame) second.intensity = 10 * overtaking(frame) end"#;
    assert_smooth(6, &[("the second star passes the first", script)]);
}

#[test]
fn stars_change_rank_over_air_and_bodies_without_a_jump() {
    let air = r#"
        body { shape = ball, surface = surface { color = 0.1 } }
        atmosphere { radius = 1, height = 0.02, air = 0.3 }
        for _, place in ipairs { { 10, 0, 0 }, { 0, 10, 0 }, { 0, 0, -10 } } do lamp(place, 100) end
        local front = lamp({ 0, 0, 10 }, 100)
        return function(frame) front.intensity = 100 * overtaking(frame) end"#;
    let body = r#"
        body { shape = ball }
        for index = 1, 32 do lamp(vec(math.sin(0.01 * index), 0, -math.cos(0.01 * index)) * 10, 100) end
        local front = lamp({ 0, 0, 10 }, 100)
        return function(frame) front.intensity = 100 * overtaking(frame) end"#;
    assert_smooth(6, &[("a fourth star passes three, over air", air), ("a star passes 32, over a body", body)]);
}

#[test]
fn random_slow_changes_to_stars_and_clouds_make_no_jump() {
    // The stars send the first cloud nearly equal light, so that their ranks keep changing. Some are born on the way.
    let script = r#"
        local function between(low, high) return low + (high - low) * math.random() end
        local function anywhere(low, high)
          return vec(between(-1, 1), between(-1, 1), between(-1, 1)):normalize() * between(low, high)
        end
        local moves = {}
        for index = 1, math.random(3) do
          local start = index == 1 and vec(0, 0, 0) or anywhere(1, 2) * 10 ^ between(0, index - 2)
          local size, growth = index == 1 and 1 or between(0.3, 1), between(-5e-4, 5e-4)
          local velocity, spin = anywhere(0, 5e-4), anywhere(0, 0.03)
          local cloud = volume { shape = ball, material = dust }
          moves[#moves + 1] = function(frame)
            cloud.position, cloud.rotation, cloud.scale = start + velocity * frame, spin * frame, size + growth * frame
          end
        end
        -- Stars at one distance tie however their light is reckoned, so most lie on one shell.
        local shell = between(0.5, 3)
        for index = 1, count do
          local start = index % 4 == 0 and anywhere(0.5, 3) or anywhere(shell, shell)
          local velocity, rate = anywhere(0, 5e-4), between(-0.002, 0.002)
          local light, tie = start:dot(start), between(0, 5)
          local own, is_newborn = lamp(start, light, between(3000, 20000)), index > 2 and math.random() < 0.2
          moves[#moves + 1] = function(frame)
            own.position, own.visible = start + velocity * frame, not is_newborn or frame > tie
            own.intensity = light * (is_newborn and 0.001 * math.max(frame - tie, 0) or 1 + rate * (frame - tie))
          end
        end
        local thickening = between(-0.002, 0.002)
        return function(frame)
          dust.dust = 2 * (1 + thickening * frame)
          for _, move in ipairs(moves) do move(frame) end
        end"#;
    let case = |(seed, count): (usize, u32)| {
        (format!("seed {seed}, {count} stars"), format!("math.randomseed({seed}) local count = {count} {script}"))
    };
    let cases: Vec<_> = [2, 5, 9, 14, 40, 150].into_iter().enumerate().map(case).collect();
    assert_smooth(6, &cases);
}
