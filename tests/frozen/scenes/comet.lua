-- A comet, from its tails in to its nucleus. Lengths are in kilometres, with the tails far shorter than life.
--
-- Sunlight boils jets off the nucleus. The solar wind carries the ions straight away, glowing blue.
-- The dust, which only reflects, lags behind along the orbit in a curve.

local animation = require "animation"

local activity = param("activity", 1.0)
local spin = param("spin", 2.0)

star { position = { -8e4, 1.5e4, 3e4 }, radius = 500, spectrum = spectrum.rgb(1, 0.88, 0.7), intensity = 7.6e10 }
star_field { count = 12000, radius = 3e4, inner_radius = 2e4, intensity = 70 }

timeline { duration = 24 }
flight {
  { time = 0, look_at = { 190, 25, 0 }, distance = 420, azimuth = 6, elevation = 4, roll = 14 },
  { time = 12, look_at = { 0, 0, 0 }, distance = 24, azimuth = 12, elevation = 8, roll = 6 },
  { time = 24, look_at = { 0, 0.3, 0 }, distance = 7.5, azimuth = 4, elevation = 14, roll = 0, ease = true },
}

local lobes = shape.union {
  shape.ellipsoid { radii = { 1.7, 1.05, 1.4 }, position = { 0.6, -0.45, 0 }, rotation = { 0, 0, 25 } },
  shape.ellipsoid { radii = { 1.05, 0.85, 1 }, position = { -0.95, 1, 0.1 }, rotation = { 20, 0, 40 } },
  blend = 0.45,
}
local nucleus = body {
  name = "nucleus", voxels = 160,
  shape = shape.rough {
    base = lobes, relief = { wavelength = 1.9, height = 0.05, gain = 0.34, craters = 0.5, seed = 3 },
  },
  surface = surface {
    regolith = 0.3, specular = 0, ambient = 0.03,
    by_height = { { at = -0.15, color = { 0.075, 0.068, 0.062 } }, { at = 0.12, color = { 0.14, 0.125, 0.11 } } },
  },
}

local jet = material {
  grey = 0.3 * activity, albedo = 1, anisotropy = 0.3, softness = 0.6,
  noise = noise.fbm { frequency = 2.5, octaves = 4, gain = 0.7, contrast = 0.9 },
  along = { { at = 0, extinction = 3 }, { at = 0.25, extinction = 0.3 }, { at = 1, extinction = 0 } },
}
for i, way in ipairs { { -1, 0.9, 0.3 }, { -1, -0.3, 0.5 }, { 0.2, 1, 0.1 }, { -0.6, -1, 0 }, { -1, 0.35, -0.3 } } do
  local out = vec(way):normalize()
  local vent = nucleus:ground(out * 3) - out * 0.1
  volume {
    parent = nucleus, material = jet, mapping = { stretch = 25, scroll = 0.8, offset = { i, 0, 0 } },
    shape = shape.tube { points = { vent, vent + out * 4, vent + out * 9 + vec(0.8, 0, 0) }, radius = { 0.35, 1, 2 } },
  }
end

-- Gas that streams outward thins as the square of the distance. Its green is that of carbon molecules.
local coma = volume {
  name = "coma", shape = shape.sphere { radius = 70 },
  material = material {
    emission = spectrum.lines { [516] = 0.6, [473] = 0.45 } + 1.8 * spectrum.blackbody(5600),
    softness = 66, density = "14.0 / (dot(p, p) + 20.0)",
  },
}

local dust_tail = volume {
  name = "dust tail", mapping = { stretch = 14, scroll = 4 },
  shape = shape.tube {
    points = { { 10, 0, -3 }, { 90, 4, -25 }, { 240, 42, -70 }, { 420, 135, -120 } }, radius = { 30, 56, 105, 160 },
  },
  material = material {
    albedo = 1, anisotropy = 0.2, softness = 110,
    density = "40.0 * exp(-17.0 * along) + 2.2 * pow(abs(1.0 - along), 4.0)",
    noise = noise.fbm { frequency = 0.02, octaves = 4, gain = 0.6, contrast = 0.5 },
  },
}

local ion_tail = volume {
  name = "ion tail", mapping = { stretch = 22, twist = 160, scroll = 25 },
  shape = shape.tube { points = { { 6, -1, -2 }, { 280, -50, -100 }, { 760, -140, -280 } }, radius = { 12, 40, 84 } },
  material = material {
    emission = spectrum.lines { [426] = 0.2, [455] = 0.35, [485] = 0.7 } + 0.45 * spectrum.blackbody(15000),
    softness = 60, density = "60.0 * exp(-20.0 * along) + 2.2 * pow(abs(1.0 - along), 3.0)",
    noise = noise.ridged { frequency = 0.035, octaves = 4, gain = 0.62, warp = 0.6, contrast = 1.3, threshold = 0.2 },
  },
}

function update(t)
  nucleus.rotation = { 0, spin * (t - 24), 0 }
  -- From within, the coma and the tails would be a bright sky. A camera stopped down for the nucleus does not see them.
  local nearness = animation.progress(t, 4, 15)
  coma.material.brightness = activity * animation.zoom(0.13, 0.0002, nearness)
  dust_tail.material.grey = activity * animation.zoom(0.02, 0.0001, nearness)
  ion_tail.material.brightness = activity * animation.zoom(0.008, 0.0005, nearness)
end
