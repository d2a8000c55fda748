-- Columns of cold dust, after Hubble's pictures of the Eagle Nebula.
--
-- Hot stars above them boil their surfaces away. The gas that leaves glows where the starlight
-- reaches it, which draws the bright rims. Try `--telescope webb`, which sees through the dust.

local nebulae = require "nebulae"

local dust = param("dust", 26.0)
local haze = param("haze", 1.0, 0, 2)
local starlight = param("starlight", 190.0, 0, 600)

-- Hydrogen is by far the brightest line, and is turned down as it is in Hubble's own picture.
telescope { name = "hubble-narrow", like = "hubble-narrow", gain = { 0.125, 0.0043, 0.066 } }
timeline { duration = 12 }
settings { shadows = 1.3 }
camera { fov = 36 }
flight {
  { time = 0, position = { 0, -0.2, 9.5 }, look_at = { 0, 0.1, 0 } },
  { time = 12, position = { 3.2, 1.4, 3.4 }, look_at = { -0.4, 1.2, 0 } },
}

star { position = { 5, 11, -5.5 }, spectrum = spectrum.blackbody(40000), intensity = starlight, point = false }
star { position = { -7, 7, 9 }, spectrum = spectrum.blackbody(25000), intensity = 6, point = false }

-- Each knot is { x, y, z, radius }.
local columns = 0
local function column(outflow, knots)
  columns = columns + 1
  nebulae.pillar { knots = knots, haze = haze * outflow, dust = dust, seed = columns }
end

column(0.8, {
  { -1.5, -2.6, 0, 0.95 }, { -1.6, -0.9, 0, 0.8 }, { -1.6, 0.2, -0.2, 0.48 },
  { -1.45, 1.3, -0.4, 0.36 }, { -1.35, 2.1, -0.5, 0.42 }, { -0.9, 2.55, -0.6, 0.34 },
})
column(0.75, {
  { -0.3, -3, 0.5, 0.8 }, { 0, -1.3, 0.6, 0.5 }, { 0.2, -0.2, 0.6, 0.33 }, { 0.3, 0.6, 0.5, 0.3 },
  { 0.6, 1.35, 0.4, 0.15 },
})
column(0.55, {
  { 1.2, -3.2, 0.6, 0.6 }, { 1.45, -1.9, 0.8, 0.27 }, { 1.65, -1.1, 0.9, 0.26 }, { 1.45, -0.35, 0.9, 0.17 },
  { 1.55, 0.2, 0.9, 0.17 },
})
column(0.4, { { -1.4, -0.5, 0.1, 0.3 }, { -0.95, -0.15, 0.1, 0.2 }, { -0.75, 0.3, 0, 0.11 } })
column(0, { { 0.3, -0.45, 0.6, 0.12 }, { 0.9, -0.4, 0.75, 0.07 }, { 1.4, -0.55, 0.9, 0.08 } })
column(0, { { -5.5, -4, 1, 0.9 }, { -2, -3.5, 1.3, 0.85 }, { 1.5, -3.7, 1.3, 0.8 }, { 5.5, -4.2, 0.5, 0.8 } })

-- The far wall of the cavity: blue where the stars are near, and rusty further out.
local function wall(emission, brightness, seed, radii, position)
  volume {
    shape = shape.ellipsoid { radii = radii }, position = position,
    material = material {
      emission = emission, brightness = brightness, softness = 1.3, dust = 0.9,
      noise = noise.fbm { frequency = 0.28, octaves = 7, gain = 0.74, warp = 0.35, contrast = 0.85, seed = seed },
    },
  }
end
wall(nebulae.ionised(1, 0.56, 0.16), 0.2, 1, { 8.5, 6.5, 1.4 }, { 0.5, 1.2, -4.5 })
wall(nebulae.ionised(0.62, 0.42, 0.62), 0.085, 2, { 22, 13, 1.5 }, { 0, -1, -6 })
wall(nebulae.ionised(0.2, 0.42, 1.2), 0.09, 3, { 10, 4.2, 1.1 }, { -2, -4.8, -2.6 })

-- Most stars lie behind the wall, where only infrared light gets through.
star_field { count = 40000, radius = 22, position = { 0, 0, -32 }, intensity = 7e-5, temperature = { 2800, 7000 } }
star_field { count = 700, radius = 6, position = { 0, 0, 1 }, intensity = 1.6e-4, seed = 3 }
star { position = { -3.5, 1.9, 1 }, spectrum = spectrum.blackbody(7000), intensity = 2.5, lights = false }
star { position = { -0.62, 0.85, 0.6 }, spectrum = spectrum.blackbody(9000), intensity = 1.2, lights = false }
