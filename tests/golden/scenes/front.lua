-- An ionisation front in dusty gas that scatters many times.

settings { scattering = "multiple", shadows = 0.5 }

volume {
  shape = shape.sphere { radius = 1.5 },
  material = material { emission = spectrum.flat(), recombination = 1, dust = 1, albedo = 0.6 },
}
star { position = { -1, 0, 0 }, ionising = 5, point = false }
