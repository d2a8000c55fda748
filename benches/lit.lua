-- A ball of dust, lit by stars all around it.

local count = param("stars", 1)

camera { position = { 0, 0, 4 } }
settings { step = 0.02 }

volume {
  shape = shape.sphere { radius = 1 },
  material = material {
    dust = 2, albedo = 0.6, anisotropy = 0.3, softness = 0.2,
    noise = param("noise", true) and noise.fbm { frequency = 2, octaves = 4 } or nil,
  },
}

for i = 1, count do
  local height, turn = 1 - (2 * i - 1) / count, 2.4 * i
  local across = math.sqrt(1 - height * height)
  star {
    position = vec(across * math.cos(turn), height, across * math.sin(turn)) * 2.5, point = false,
    spectrum = spectrum.blackbody(3000 + 20000 * (0.618 * i % 1)), intensity = 100 / count,
  }
end

local points = param("points", 0)
if points > 0 then star_field { count = points, radius = 1.3, intensity = 0.01 / points } end
