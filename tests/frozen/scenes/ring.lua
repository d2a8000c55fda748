-- A planetary nebula, after Hubble's picture of the Ring Nebula.
--
-- It is a barrel seen nearly end on. The white dwarf at its centre ionises the nearest gas most,
-- so each line has its own distance: helium inside, then oxygen, then nitrogen at the ragged rim.

local knots = param("knots", 1.0)
local halo = param("halo", 1.0, 0, 5)
local tilt = param("tilt", 8.0, -90, 90)

telescope {
  name = "ring", spikes = 4, gain = { 0.1, 0.1, 0.1 },
  filters = { filter.band(652, 662), filter.band(496, 506), filter.band(464, 474) },
}
timeline { duration = 12 }
flight {
  { time = 0, position = { 0, 0, 9 } },
  { time = 12, position = { 6, 2, 4.5 } },
}

local helium = spectrum.lines { HeII = 1, OIII = 0.3, H_alpha = 0.02 }
local oxygen = spectrum.lines { OIII = 1, HeII = 0.85, H_alpha = 0.2, H_beta = 0.07 }
local hydrogen = spectrum.lines { H_alpha = 0.7, NII = 0.3, OIII = 0.62, HeII = 0.3, H_beta = 0.23 }
local nitrogen = spectrum.lines { NII = 0.8, H_alpha = 0.2, OIII = 0.15, HeII = 0.008, H2 = 0.3 }

local nebula = group { rotation = { tilt, -14, -22 }, scale = { 1.3, 1, 1 } }

-- The barrel: a thick shell with its poles cut away. `along` runs outward through its wall.
local function barrel(radius, thickness, length)
  return shape.intersect {
    shape.shell { radius = radius, thickness = thickness },
    shape.ellipsoid { radii = { 2 * radius, 2 * radius, length } }, blend = 0.3,
  }
end

volume {
  name = "ring", parent = nebula, shape = barrel(1.75, 1.5, 1), mapping = { stretch = 1.6 },
  material = material {
    brightness = 0.62, softness = 0.22, erosion = 0.5,
    erosion_noise = noise.fbm { frequency = 1.1, octaves = 6, gain = 0.62, warp = 0.3 },
    noise = noise.ridged { frequency = 1.6, octaves = 6, gain = 0.8, warp = 0.4, contrast = 0.75, seed = 1 },
    along = {
      { at = 0.15, emission = oxygen, brightness = 0.7 },
      { at = 0.32, emission = oxygen },
      { at = 0.5, emission = hydrogen, brightness = 0.85 },
      { at = 0.68, emission = nitrogen, brightness = 1.5 },
      { at = 0.85, emission = nitrogen, brightness = 2 },
    },
  },
}

volume {
  name = "core", parent = nebula, shape = shape.ellipsoid { radii = { 1.65, 1.65, 2.4 } },
  material = material {
    emission = helium, brightness = 0.1, softness = 0.5,
    noise = noise.fbm { frequency = 0.9, octaves = 4, warp = 0.4, contrast = 0.8, seed = 2 },
  },
}

-- Dense globules survive in the ring, each drawn out into a tail that points away from the star.
volume {
  name = "knots", parent = nebula, shape = barrel(1.55, 0.8, 1.2), mapping = { stretch = 2.2 },
  material = material {
    dust = 0.13 * knots, softness = 0.2,
    noise = noise.fbm { frequency = 5, octaves = 3, gain = 0.9, contrast = 0.5, threshold = 0.985, seed = 3 },
  },
}

volume {
  name = "halo", parent = nebula, shape = barrel(2.5, 1.5, 1.5), mapping = { stretch = 1.5 },
  material = material {
    emission = nitrogen, brightness = 0.032 * halo, softness = 0.5,
    noise = noise.fbm { frequency = 1.8, octaves = 5, gain = 0.7, warp = 0.3, contrast = 1.1, threshold = 0.3 },
    along = { { at = 0.2, brightness = 1.5 }, { at = 0.9, brightness = 0.15 } },
  },
}

star { spectrum = spectrum.blackbody(125000), intensity = 0.012 }
star { position = { -5.6, -1, -2 }, spectrum = spectrum.blackbody(6500), intensity = 0.5 }
star_field { count = 3000, radius = 80, inner_radius = 30, intensity = 0.006 }
