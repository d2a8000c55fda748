-- A cube of data in the place of the tubes of tubes.lua. Its outer samples lie on the faces of the cube from -1 to 1.
local nodes = param("nodes", 256)
camera { position = { 1.3, 0.9, 3.2 }, look_at = { 0, 0, 0 }, fov = 40 }
volume {
  shape = shape.data { file = param("file", "cube.npy"), size = vec(2, 2, 2) * nodes / (nodes - 1), range = { 0, 1 } },
  material = material { emission = spectrum.flat(), brightness = 4, grey = 4 },
}
