-- Part of a supernova remnant, after Hubble's picture of the Veil Nebula.
--
-- A shock front is a skin far thinner than it is wide, which shows where the eye looks along it.
-- `remnants.front` makes the material of one, and `remnants.filament` rolls it into a rope.

local animation, remnants = require "animation", require "remnants"

local octaves = param("octaves", 17)
local zoom = param("zoom", 1000.0) -- how much closer the flight ends than it begins

local oxygen, hydrogen, sulphur = remnants.oxygen, remnants.hydrogen, remnants.sulphur

timeline { duration = 20 }
settings { background = spectrum.rgb(0.006, 0.004, 0.005), exposure = param("exposure", 0.0, -3, 3) }

local fast = remnants.front { lead = oxygen, wake = hydrogen, octaves = octaves, seed = 1 }
local slow = remnants.front {
  lead = hydrogen, wake = sulphur, brightness = 0.06, afterglow = 0.12,
  ripple = 0.24, frequency = 2.4, holes = 0.45, octaves = octaves, seed = 2,
}
local cooling = remnants.front {
  lead = sulphur, wake = hydrogen, width = 0.008, brightness = 0.026, afterglow = 0.25,
  ripple = 0.55, frequency = 1.9, roughness = 0.56, holes = 0.45, octaves = octaves, seed = 3,
}
local faint = remnants.front {
  lead = hydrogen, wake = oxygen, width = 0.004, brightness = 0.0035, afterglow = 0.15,
  ripple = 0.4, frequency = 1.1, roughness = 0.42, octaves = octaves, seed = 4,
}
local dying = remnants.front {
  lead = sulphur, wake = hydrogen, width = 0.01, brightness = 0.006, afterglow = 0.2,
  ripple = 0.4, frequency = 2, roughness = 0.6, holes = 0.55, octaves = octaves, seed = 5,
}

local ribbon, ropes = group { rotation = { 0, 0, 29 } }, 0

-- Each knot is { x, y, z, radius }.
local function rope(front, stretch, twist, knots)
  ropes = ropes + 1
  remnants.filament { parent = ribbon, material = front, knots = knots, stretch = stretch, twist = twist, seed = ropes }
end

rope(fast, 3.5, 200, {
  { -6, 0.3, 0, 0.4 }, { -2, 0.25, 0, 0.42 }, { 0.3, 0.5, 0, 0.55 },
  { 2, 0.35, 0, 0.62 }, { 6, 0.1, 0, 0.7 },
})
rope(fast, 5, -300, {
  { -5, -0.4, 0.5, 0.3 }, { -2, -0.35, 0.4, 0.35 }, { 0, -0.7, 0.5, 0.35 },
  { 2, -0.95, 0.4, 0.33 }, { 4.5, -0.9, 0.5, 0.22 },
})
rope(slow, 3, 300, { { -6, 0, -0.4, 0.5 }, { -2, 0, -0.3, 0.5 }, { 0, 0.4, -0.3, 0.33 }, { 4, 0.3, -0.4, 0.3 } })
rope(slow, 5, 400, { { -0.8, -0.85, 0, 0.15 }, { 1, -1.1, 0, 0.24 }, { 2.2, -1.2, 0, 0.22 }, { 4, -1, 0, 0.14 } })
rope(cooling, 1.6, 0, {
  { -5.5, -0.3, -0.5, 0.6 }, { -1.5, -0.2, -0.6, 0.85 },
  { 1, -0.25, -0.6, 1 }, { 5, -0.5, -0.7, 0.9 },
})

-- A knot that the shock has left behind, up and to the left.
rope(slow, 2, 200, {
  { -3.6, 3.3, -1, 0.14 }, { -2.3, 2.1, -1, 0.16 }, { -1.7, 1.45, -1, 0.2 },
  { -0.6, 1.5, -1, 0.2 }, { 0.9, 1.7, -1, 0.12 },
})
rope(cooling, 1.2, 0, {
  { -2.4, 1.9, -1, 0.3 }, { -1.8, 1.3, -1, 0.4 },
  { -0.6, 1.4, -1, 0.38 }, { 0.3, 1.6, -1, 0.3 },
})

-- Broad, faint fronts on either side.
volume {
  shape = shape.sheet { size = { 14, 3 }, thickness = 0.9, sag = { 0.6, 0.5 }, ripple = 0.25, wavelength = 5 },
  material = faint, parent = ribbon, position = { 0, 2.4, -2 }, mapping = { stretch = 4 },
}
volume {
  shape = shape.sheet { size = { 12, 3 }, thickness = 0.7, ripple = 0.2, wavelength = 4, seed = 2 },
  material = dying, parent = ribbon, position = { 0.5, -2.1, -1.2 }, rotation = { 70, 0, 0 },
}

telescope { like = "eye", spikes = 4 }
star_field { count = 26000, radius = 90, inner_radius = 25, intensity = 1e-3, seed = 5 }

-- The flight closes in on one fold of the leading front, by the same ratio every second.
local eye, fold = camera {}, vec(0.48538, 1.21758, -0.11221)
local start = eye.position

function update(t)
  local left = animation.zoom(1, 1 / zoom, t / 20)
  eye.position = animation.mix(fold, start, left)
  eye.look_at = animation.mix(fold, { 0, 0, 0 }, left * left)
end
