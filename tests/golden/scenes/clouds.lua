-- Gas and stars on every side of the camera, with no symmetry that would hide a flip or a turn.

camera {
  position = { 0, 0.3, 4 }, look_at = { 0.2, 0, 0 }, fov = 55, focus = 4, aperture = param("aperture", 0.0),
}

local function cloud(position, radius, red, green, blue)
  volume {
    shape = shape.sphere { radius = radius }, position = position,
    material = material {
      emission = spectrum.rgb(red, green, blue), brightness = 0.5, dust = 0.6, softness = 0.4 * radius,
      noise = noise.fbm { frequency = 1.5, octaves = 3 },
    },
  }
end

cloud({ -0.8, 0.2, 0 }, 1.3, 1, 0.3, 0.1)
cloud({ 0.9, -0.4, -1 }, 1.4, 0.1, 0.8, 0.4)
cloud({ 0.7, 0.6, 2.2 }, 0.4, 0.3, 0.4, 1)
cloud({ 4, 1.5, 4.5 }, 1.8, 0.8, 0.7, 0.1)
cloud({ -2, -1, 8 }, 2, 0.6, 0.1, 0.7)
cloud({ -1, 4, 3.5 }, 1.5, 0.1, 0.5, 0.9)

star { position = { -0.5, 0.6, -3 }, spectrum = spectrum.blackbody(9000), intensity = 0.03, lights = false }
star_field { count = 300, radius = 40, inner_radius = 20, intensity = 0.002 }
