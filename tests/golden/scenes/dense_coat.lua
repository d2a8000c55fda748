-- A coat so dense that it is drawn in three rounds, and many of its strands are culled.

strands {
  on = shape.sphere { radius = 1 }, count = 16000, length = 0.5, width = 0.04, segments = 2,
  ambient = 1, tip_color = { 1, 0.5, 0 }, curl = 0.5,
}
