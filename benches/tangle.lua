-- Bent, twisted tubes with five octaves of noise: the hard case for interpolation.

camera { position = { 0.5, 0.6, 4 } }
settings { resolution = param("resolution", 1.0), step = 0.01 }

local gas = material {
  emission = spectrum.flat(), brightness = 3, grey = 2, softness = 0.12,
  noise = noise.fbm { frequency = 3, octaves = param("octaves", 5) },
}

for i = 1, 5 do
  local points = {}
  for k = 1, 5 do points[k] = { 0.55 * (k - 3), 0.45 * math.sin(1.3 * k + 2 * i), 0.4 * math.cos(k + i) } end
  volume {
    shape = shape.tube { points = points, radius = 0.22 }, material = gas,
    rotation = { 0, 0, 72 * i }, mapping = { stretch = 2, twist = 360 },
  }
end
