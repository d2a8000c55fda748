-- Part of a supernova remnant, after Hubble's picture of the Veil Nebula.
--
-- A shock front is a skin far thinner than it is wide. Face on it barely shows; where it ripples
-- and the eye looks along it, it draws a bright thread. Here each front is the eroded boundary of
-- a plain shape, and `by_depth` lays the colours of the cooling gas just beneath it.

local animation = require "animation"

local octaves = param("octaves", 17)
local zoom = param("zoom", 1000.0) -- how much closer the flight ends than it begins

local oxygen = spectrum.rgb(0.07, 0.27, 1)
local hydrogen = spectrum.rgb(1, 0.05, 0.08)
local sulphur = spectrum.rgb(0.5, 0.58, 0.03)

timeline { duration = 20 }
settings { background = spectrum.rgb(0.006, 0.004, 0.005) }

-- `lead` glows at the front itself, and `wake` over the `width` behind it.
local function front(look)
  local width, afterglow = look.width, look.afterglow
  return material {
    brightness = look.brightness / width,
    -- Only patches of a front meet gas dense enough to glow, so no outline closes.
    density = "0.03 + 1.6 * smoothstep(-0.7, 1.5, simplex(1.15 * p))",
    erosion = look.ripple,
    erosion_noise = noise.fbm {
      frequency = look.frequency, octaves = octaves, gain = look.roughness, warp = 0.25, seed = look.seed,
    },
    noise = noise.fbm {
      frequency = 0.6 * look.frequency, octaves = octaves, gain = 0.88, warp = 0.4, seed = look.seed + 100,
      contrast = 1.45, threshold = look.holes,
    },
    -- Ever brighter toward the front, so that it stays sharp however close one comes.
    by_depth = {
      { at = 0, emission = look.lead, brightness = 120 },
      { at = 0.01 * width, emission = look.lead, brightness = 5 },
      { at = 0.1 * width, emission = look.lead, brightness = 0.5 },
      { at = width, emission = look.wake, brightness = afterglow },
      { at = 4 * width, emission = look.wake, brightness = 0 },
    },
    along = { { at = 0, brightness = 0 }, { at = 0.25 }, { at = 0.75 }, { at = 1, brightness = 0 } },
  }
end

local fast = front {
  lead = oxygen, wake = hydrogen, width = 0.006, brightness = 0.075, afterglow = 0.1,
  ripple = 0.34, frequency = 1.7, roughness = 0.47, holes = 0.2, seed = 1,
}
local slow = front {
  lead = hydrogen, wake = sulphur, width = 0.006, brightness = 0.06, afterglow = 0.12,
  ripple = 0.24, frequency = 2.4, roughness = 0.47, holes = 0.45, seed = 2,
}
local cooling = front {
  lead = sulphur, wake = hydrogen, width = 0.008, brightness = 0.026, afterglow = 0.25,
  ripple = 0.55, frequency = 1.9, roughness = 0.56, holes = 0.45, seed = 3,
}
local faint = front {
  lead = hydrogen, wake = oxygen, width = 0.004, brightness = 0.0035, afterglow = 0.15,
  ripple = 0.4, frequency = 1.1, roughness = 0.42, holes = 0.2, seed = 4,
}
local dying = front {
  lead = sulphur, wake = hydrogen, width = 0.01, brightness = 0.006, afterglow = 0.2,
  ripple = 0.4, frequency = 2, roughness = 0.6, holes = 0.55, seed = 5,
}

local ribbon = group { rotation = { 0, 0, 29 } }

-- A filament through points given as { x, y, z, radius }.
local ropes = 0
local function rope(gas, stretch, twist, knots)
  local points, radii = {}, {}
  for i, knot in ipairs(knots) do points[i], radii[i] = { knot[1], knot[2], knot[3] }, knot[4] end
  ropes = ropes + 1
  volume {
    shape = shape.tube { points = points, radius = radii }, material = gas, parent = ribbon,
    mapping = { stretch = stretch, twist = twist, offset = { 5 * ropes, 0, 0 } },
  }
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
