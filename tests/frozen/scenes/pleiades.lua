-- A reflection nebula, after the Pleiades.
--
-- The dust gives no light of its own. It is blue because the stars are hot and because dust
-- scatters blue best, and it is combed because the cluster is passing through it.

local clusters = require "clusters"

local dust = param("dust", 1.0)
local combing = param("combing", 1.0, 0.2, 3)

telescope { like = "eye", spikes = 4 }
timeline { duration = 12 }
flight {
  { time = 0, position = { 0, 0, 9 } },
  { time = 12, position = { 2, -1.8, 3 }, look_at = { 0.7, -1.3, 0 } },
}

-- The brightest members, roughly as they lie on the sky: x, y, z, kelvin and light.
local members = {
  { -0.7, -0.2, 0.3, 12300, 1 }, -- Alcyone
  { -3.3, -0.5, -0.6, 12500, 0.5 }, -- Atlas
  { 2.9, -0.1, 0.6, 13500, 0.47 }, -- Electra
  { 1.2, 1.5, -0.4, 12600, 0.4 }, -- Maia
  { 0.9, -1.25, -0.1, 14000, 0.32 }, -- Merope
  { 2.3, 2.1, 0.4, 13700, 0.27 }, -- Taygeta
  { -3.4, 0, 0.2, 12000, 0.13 }, -- Pleione
  { 3, 0.95, -0.5, 12800, 0.09 }, -- Celaeno
  { 1.3, 2.6, 0.1, 11500, 0.07 }, -- Asterope
}
clusters.open { members = members, intensity = param("starlight", 26.0, 0, 80), seed = 1 }

local function wisps(amount, frequency, seed)
  return material {
    dust = amount * dust, albedo = 0.7, anisotropy = 0.35, softness = 0.45,
    noise = noise.ridged {
      frequency = frequency, octaves = 7, gain = 0.68, warp = 0.55, contrast = 1.5, threshold = 0.35, seed = seed,
    },
  }
end

-- Two thin, combed sheets, one behind the cluster and one before it.
volume {
  shape = shape.sheet { size = { 15, 10 }, thickness = 0.9, sag = { 0.8, 0.4 }, ripple = 0.3, wavelength = 7 },
  material = wisps(0.6, 0.6, 1), position = { 0, 0, -0.9 }, rotation = { 80, 0, 52 },
  mapping = { stretch = 5 * combing },
}
volume {
  shape = shape.sheet { size = { 13, 6 }, thickness = 0.8, ripple = 0.3, wavelength = 6, seed = 2 },
  material = wisps(0.05, 0.8, 2), position = { 0.6, 0.7, 1.3 }, rotation = { 95, 0, -14 },
  mapping = { stretch = 4 * combing },
}

-- A denser shred beside Merope, lit from one side.
volume {
  shape = shape.tube {
    points = { { 0.7, -1.5, 0 }, { 0.3, -2.3, -0.1 }, { -0.5, -3.3, 0 } }, radius = { 0.45, 0.8, 1 },
  },
  material = wisps(1.2, 2.2, 3), mapping = { stretch = 5 * combing, twist = 60 },
}

star_field { count = 30000, radius = 120, inner_radius = 40, intensity = 6e-4 }
