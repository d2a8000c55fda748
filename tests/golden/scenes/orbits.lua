-- Moving children of a moving parent, seen from a moving camera. With `lit`, one of them lights the others.

local is_lit = param("lit", false)

timeline { duration = 1, fps = 10, shutter = 270 }
local eye = camera { position = { 0, 0.5, 6 }, aperture = param("aperture", 0.0), focus = 5 }

local arm = group {}
local cloud = volume {
  parent = arm, shape = shape.sphere { radius = 0.9 }, mapping = { scroll = 2 },
  material = material {
    emission = spectrum.rgb(1, 0.4, 0.2), brightness = 0.5, dust = 0.8, albedo = is_lit and 0.7 or 0, softness = 0.3,
    noise = noise.fbm { frequency = 1.5, octaves = 3 },
  },
}
local sun = star {
  parent = arm, spectrum = spectrum.blackbody(12000), intensity = is_lit and 60 or 0.02,
  lights = is_lit, point = not is_lit,
}

if param("solids", false) then
  local ball = shape.sphere { radius = 0.45 }
  local glow = surface { emission = spectrum.rgb(0.1, 0.3, 0.6), ambient = 0.2 }
  body { parent = cloud, shape = ball, position = { -1, -0.8, 0.6 }, surface = glow }
  body { parent = cloud, shape = ball, position = { 0.6, -1, 1.4 }, surface = glow, prefilter = true }
  body { parent = arm, shape = shape.sphere { radius = 0.02 }, position = { -2, 1, 0 }, surface = glow }
  strands {
    parent = cloud, on = ball, position = { -1, -0.8, 0.6 }, count = 400, length = 0.4, width = 0.03,
    emission = spectrum.rgb(0.2, 0.6, 0.1), wind = { 0.6, 0, 0 },
  }
end

function update(t)
  eye.position = { 1.5 * t, 0.5, 6 }
  arm.position, arm.rotation = { 3 * t - 1.2, 0, 0 }, { 0, 0, 120 * t }
  cloud.position, cloud.rotation, cloud.scale = { 0.5 + 3 * t, 0, 0 }, { 0, 90 * t, 0 }, 1 + 0.5 * t
  sun.position = { -1, 2 * t, 1.5 }
end
