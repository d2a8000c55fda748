-- A uniform ball of grey dust, lit by one star.

camera { position = { 0, 0, param("distance", 4) }, fov = param("fov", 32) }
settings { scattering = param("scattering", "multiple") }

volume {
  shape = shape.sphere { radius = 1 },
  material = material {
    grey = param("depth", 2), albedo = param("albedo", 0.6), anisotropy = param("anisotropy", 0.6),
  },
}

star { position = param("star", vec(3, 0, 0)), intensity = param("intensity", 100), point = false }
