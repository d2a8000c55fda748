-- A coat several times as dense as an opaque one, so that most of its strands are culled.

strands {
  on = shape.sphere { radius = 1 }, count = 48000, length = 0.5, width = 0.04, segments = 2,
  ambient = 1, tip_color = { 1, 0.5, 0 }, curl = 0.5,
}
