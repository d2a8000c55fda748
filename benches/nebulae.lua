-- Lit nebulae with a star each. Only the first is in view.

settings { scattering = param("scattering", "single") }
camera { position = { 0, 0, 3.2 } }

for index = 0, param("count", 1) - 1 do
  local site = group { position = vec(math.cos(2.4 * index), math.sin(2.4 * index), 0.5) * 100 * math.sqrt(index) }
  local dust = material {
    dust = 2, albedo = 0.6, anisotropy = 0.5, softness = 0.2,
    noise = noise.fbm { frequency = 3, octaves = 4, seed = index },
  }
  volume { parent = site, shape = shape.sphere { radius = 1 }, material = dust }
  star { parent = site, position = { -2, 1, 1 }, intensity = 30, point = false }
end
