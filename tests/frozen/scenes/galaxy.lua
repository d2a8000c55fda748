-- A barred spiral galaxy, after Hubble's picture of NGC 1300.
--
-- One call makes it. From afar its stars merge into a glow, and the flight goes in until they stand apart.

local animation, galaxies = require "animation", require "galaxies"
local length = require "units".measured_in "kiloparsec"

local radius = 55000 * length.light_year

galaxies.spiral {
  radius = radius, rotation = { 0, -14, 0 },
  arms = param("arms", 2, 1, 6), pitch = param("pitch", 16.0, 8, 30), bar = param("bar", 0.48, 0, 0.7),
  dust = param("dust", 1.0, 0, 3), seed = param("seed", 1),
}

-- The few stars in front belong to our own galaxy.
telescope { like = "eye", spikes = 4 }
star_field { count = 5000, radius = 900, inner_radius = 400, intensity = 0.06 }
settings { glow = 0.04 }

timeline { duration = 20 }
flight {
  { time = 0, look_at = { 0, 0, 0.12 * radius }, distance = 2.3 * radius, azimuth = 0, elevation = 50 },
  { time = 10, look_at = { 0.3 * radius, 0, 0.1 * radius }, distance = 0.8 * radius, azimuth = 30, elevation = 32 },
  {
    time = 20, look_at = { 0.42 * radius, 0, 0.2 * radius }, distance = 0.24 * radius, azimuth = 62, elevation = 24,
    ease = true,
  },
}

-- Seen at a slant the disc is brighter, so the exposure comes down on the way in.
function update(t) settings { exposure = 0.7 - 1.6 * animation.progress(t, 2, 20) } end
