-- Columns of cold dust, after Hubble's pictures of the Eagle Nebula.
--
-- Hot stars above them boil their surfaces away. The gas that leaves glows where the starlight
-- reaches it, which draws the bright rims. Try `--telescope webb`, which sees through the dust.

local dust = param("dust", 26.0)

-- Hydrogen is by far the brightest line, and is turned down as it is in Hubble's own picture.
telescope { name = "hubble-narrow", like = "hubble-narrow", gain = { 0.125, 0.0043, 0.066 } }
timeline { duration = 12 }
settings { shadows = 1.3 }
camera { fov = 36 }
flight {
  { time = 0, position = { 0, -0.2, 9.5 }, look_at = { 0, 0.1, 0 } },
  { time = 12, position = { 3.2, 1.4, 3.4 }, look_at = { -0.4, 1.2, 0 } },
}

-- Highly ionised gas lies nearest the stars, and barely ionised gas nearest the dust.
local function ionised(oxygen, hydrogen, sulphur)
  return spectrum.lines {
    OIII = oxygen, H_alpha = 4 * hydrogen, SII = sulphur, NII = 0.5 * sulphur,
    H_beta = 1.1 * math.min(hydrogen, oxygen), H_gamma = 0.3 * math.min(hydrogen, oxygen), -- dust dims these
    SIII = 0.55 * oxygen, Pa_alpha = 0.1 * hydrogen, Br_alpha = 0.008 * hydrogen,
    [4690] = 0.022 * sulphur, H2 = 0.05 * sulphur, -- molecular hydrogen, in the walls of the dust
  }
end

star { position = { 5, 11, -5.5 }, spectrum = spectrum.blackbody(40000), intensity = 190, point = false }
star { position = { -7, 7, 9 }, spectrum = spectrum.blackbody(25000), intensity = 6, point = false }

local cloud = material {
  dust = dust, albedo = 0.35, softness = 0.07, brightness = 0.1, fluorescence = 15,
  erosion = 0.46,
  erosion_noise = noise.fbm { frequency = 0.95, octaves = 8, gain = 0.58, warp = 0.4, seed = 4 },
  noise = noise.fbm { frequency = 1.6, octaves = 6, gain = 0.75, contrast = 0.6 },
  by_depth = {
    { at = 0, emission = ionised(1.3, 1.2, 0.25), brightness = 1.4, extinction = 0.05 },
    { at = 0.035, emission = ionised(0.3, 1, 1.5), brightness = 1.8, extinction = 0.5 },
    { at = 0.08, emission = ionised(0.09, 0.16, 1.1) },
    { at = 0.2, emission = ionised(0.09, 0.12, 1.1), brightness = 0.9 },
  },
}

local outflow = material {
  emission = ionised(1, 0.72, 0.14), brightness = 0, fluorescence = 0.2, softness = 0.3,
  noise = noise.fbm { frequency = 2.2, octaves = 4, gain = 0.65, contrast = 0.6 },
  along = { { at = 0.3, brightness = 2 }, { at = 0.6, brightness = 0.4 }, { at = 1, brightness = 0 } },
}

-- A column through points given as { x, y, z, radius }, and the haze that streams off its head.
local columns = 0
local function column(haze, knots)
  local points, radii = {}, {}
  for i, knot in ipairs(knots) do points[i], radii[i] = vec(knot[1], knot[2], knot[3]), knot[4] + 0.23 end
  columns = columns + 1
  volume {
    shape = shape.tube { points = points, radius = radii }, material = cloud,
    mapping = { stretch = 1.35, offset = { 7 * columns, 0, 0 } },
  }
  if haze > 0 then
    local wall = radii[#radii] + 1.3 * haze
    volume {
      shape = shape.shell { radius = wall / 2, thickness = wall }, position = points[#points] + { 0.05, 0, 0 },
      material = outflow, mapping = { stretch = 2, offset = { columns, 0, 0 } },
    }
  end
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
wall(ionised(1, 0.56, 0.12), 0.22, 1, { 8.5, 6.5, 1.4 }, { 0.5, 1, -4.5 })
wall(ionised(0.5, 0.5, 0.58), 0.085, 2, { 22, 13, 1.5 }, { 0, -3, -6 })

-- Most stars lie behind the wall, where only infrared light gets through.
star_field { count = 40000, radius = 22, position = { 0, 0, -32 }, intensity = 7e-5, temperature = { 2800, 7000 } }
star_field { count = 700, radius = 6, position = { 0, 0, 1 }, intensity = 6e-5, seed = 3 }
star { position = { -3.5, 1.9, 1 }, spectrum = spectrum.blackbody(7000), intensity = 0.7, lights = false }
star { position = { -0.62, 0.85, 0.6 }, spectrum = spectrum.blackbody(9000), intensity = 0.4, lights = false }
