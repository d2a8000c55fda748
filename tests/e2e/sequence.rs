//! Draws several scenes as the shots of one film, so that one process compiles their shaders once.

use crate::harness::{Driver, Image, Project};

/// Each shot begins by removing whatever the last one made. The camera and the settings carry over.
const DIRECTOR: &str = r#"
    timeline { duration = #shots * frames, fps = 1 }
    local roots, move = {}, nil
    for _, name in ipairs { "volume", "star", "body", "atmosphere", "group" } do
      local make = _G[name]
      _G[name] = function(fields)
        local entity = make(fields)
        if not fields.parent then roots[#roots + 1] = entity end
        return entity
      end
    end
    function update(t)
      if t % frames == 0 then
        while #roots > 0 do table.remove(roots):remove() end
        move = shots[t // frames + 1]()
      end
      if move then move(t % frames) end
    end"#;

/// The frames of each script. One that moves returns a function of its own frame's number.
pub fn shots(driver: Driver, scripts: &[impl AsRef<str>], frames: usize, options: &str) -> Vec<Vec<Image>> {
    let functions: String = scripts.iter().map(|script| format!("function()\n{}\nend,\n", script.as_ref())).collect();
    let film =
        Project::new(driver, format!("local frames, shots = {frames}, {{\n{functions}}}{DIRECTOR}")).record(options);
    assert_eq!(film.len(), scripts.len() * frames);
    film.chunks(frames).map(<[Image]>::to_vec).collect()
}

/// One picture of each script.
pub fn stills(driver: Driver, scripts: &[impl AsRef<str>], options: &str) -> Vec<Image> {
    shots(driver, scripts, 1, options).concat()
}
