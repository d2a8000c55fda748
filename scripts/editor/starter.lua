-- A nebula of your own. Open it with `barnard view`: the picture follows each time you save.

local nebulae = require "nebulae"

-- Two glowing lobes and a ring of dust. Try another seed, here or with `--set seed=2`.
local nebula = nebulae.bipolar { length = 3, width = 2.2, seed = param("seed", 1), rotation = { 12, 0, 62 } }

-- Your own gas is a shape, filled with a material.
volume {
  shape = shape.ellipsoid { radii = { 2, 3.6, 2 } }, parent = nebula,
  material = material {
    emission = spectrum.rgb(0.15, 0.3, 1), brightness = param("haze", 0.012, 0, 0.1), softness = 1.5,
    noise = noise.fbm { frequency = 0.8, octaves = 5, warp = 0.4, contrast = 1 },
  },
}

telescope { like = "eye", spikes = 4 }
star_field { count = 12000, radius = 90, inner_radius = 30, intensity = 0.002 }

timeline { duration = 6, fps = 24 }
flight {
  { time = 0, look_at = { 0, 0, 0 }, distance = 7, azimuth = 0, elevation = 0 },
  { time = 6, look_at = { 0, 0, 0 }, distance = 4.5, azimuth = 40, elevation = 15, ease = true },
}
