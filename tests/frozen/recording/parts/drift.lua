return { from = { -1, 0, 0 }, to = { 1.5, 0.5, 0 } }
