//! Every script ends, and one whose work is in proportion to its size is charged in proportion.

use super::*;

const LIMIT: u64 = 2_000_000;
/// One script a line. Each is endless, or would take hours.
const ENDLESS: &str = include_str!("../../tests/endless/counted.txt");

fn run(script: &str, max_instructions: u64) -> Result<Scene, Error> {
    let options = SceneOptions { max_instructions: Some(max_instructions), ..Default::default() };
    Scene::from_source("test.lua", script, &options)
}

fn assert_holds(checks: &str) {
    Scene::from_source("test.lua", checks, &SceneOptions::default()).unwrap_or_else(|error| panic!("{error}"));
}

/// The watchdog's error has other words, so this shows that each is ended by the count.
#[test]
fn every_call_counts_by_its_cost() {
    let scripts = ENDLESS.lines().filter(|line| !line.is_empty() && !line.starts_with("--"));
    let outcomes = scripts.map(|script| (script, run(script, LIMIT).err().map(|error| error.to_string())));
    let is_counted = |error: &String| error.contains("past its limit of 2000000") && error.contains("test.lua:1");
    let wrong: Vec<_> = outcomes.filter(|(_, error)| !error.as_ref().is_some_and(is_counted)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn what_no_count_sees_is_ended_by_the_watchdog() {
    let script = "local a = ('x'):rep(1e6) local b = ('x'):rep(1e6) while a == b do end";
    let error = run(script, 1_000_000).err().unwrap().to_string();
    assert!(error.contains("the time for its limit") && error.contains("test.lua:1"), "{error}");
}

#[test]
fn a_file_that_is_read_again_under_another_name_is_charged_for() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("map.raw"), [0; 4]).unwrap();
    let script = format!(
        "for dots = 0, 100 do shape.terrain {{ base = shape.plane {{ size = {{ 1, 1 }} }},
           heightmap = {:?} .. ('/.'):rep(dots) .. '/map.raw',
           layout = {{ width = 2, height = 2, type = 'uint8' }} }} end",
        folder.path()
    );
    assert!(run(&script, LIMIT).err().unwrap().to_string().contains("past its limit"));
    run(&script.replace("rep(dots)", "rep(0)"), LIMIT).unwrap();
}

#[test]
fn ten_times_the_entries_cost_about_ten_times_as_much() {
    let filled = "local t = {} for i = 1, n do t['k' .. i] = i end";
    for script in [
        "for i = 1, n do group { name = 'a' .. i } end for i = 1, n do find_entity('a' .. i) find_entity(i) end",
        "for i = 1, n do group { name = 'same' } end for i = 1, n do find_entity('same'):remove() end",
        &format!("{filled} while next(t) do t[next(t)] = nil end"),
        &format!("{filled} while next(t) do for key in pairs(t) do t[key] = nil break end end"),
        &format!("{filled} for i = 1, n do t[next(t)], t['a' .. i] = nil, i end"),
        &format!("{filled} for i = 1, n do assert(next(t, next(t))) end"),
        "local t = {} for i = 1, n do t[i] = i end while next(t) do t[next(t)] = nil end",
        "local t = {} for i = 1, n do t[{}] = i end while next(t) do t[next(t)] = nil end",
        "local t = {} for i = 1, n do t[i / 2] = i assert(next(t)) end",
        "local last = group {} for _ = 1, n do local top = group {} last.parent, last = top, top end",
    ] {
        let cost = |count: u32| run(&format!("local n = {count} {script}"), u64::MAX).unwrap().context.budget.counted();
        assert!(cost(10_000) < 16 * cost(1000), "{script}: {} and {}", cost(1000), cost(10_000));
    }
}

#[test]
fn keys_stay_in_order_however_a_table_is_changed_between_calls() {
    assert_holds(
        r#"
        for round = 1, 30 do
          local t, span = {}, 20 * round
          local function key_of(n) return n % 2 == 0 and n // 2 or ("%04d"):format(n) end
          local function expected()
            local keys = {}
            for first = 0, 1 do
              for n = first, span, 2 do keys[#keys + 1] = t[key_of(n)] and key_of(n) end
            end
            return keys
          end
          for n = 0, span do t[key_of(n)] = n end
          for _ = 1, 300 do
            local key, move, walked = key_of(math.random(0, span)), math.random(8), {}
            if move == 1 then t[key] = 1
            elseif move == 2 then rawset(t, key, 1)
            elseif move == 3 then t[key] = nil
            elseif move == 4 then for own in pairs(t) do walked[#walked + 1] = own end
            elseif move == 5 then for own in next, t do walked[#walked + 1] = own end
            elseif next(t) then t[next(t)] = nil end
            assert(next(t) == expected()[1] and getmetatable(t) == nil)
            assert(move ~= 4 and move ~= 5 or table.concat(walked, " ") == table.concat(expected(), " "))
          end
          setmetatable(t, { __newindex = function() end, __metatable = false })[-1] = 1
          assert(getmetatable(t) == false and next(t) == expected()[1] and pairs(t)() == next(t))
        end"#,
    );
}

#[test]
fn the_functions_that_are_charged_for_give_what_luas_own_give() {
    let calls = r##"
        local list, out = { 1, 2, 3 }, {}
        local function note(...) for i = 1, select("#", ...) do out[#out + 1] = tostring((select(i, ...))) end end
        local proxy = setmetatable({}, { __index = list, __newindex = list, __len = function() return #list end })
        table.insert(list, 4) table.insert(list, 1, 0) table.insert(proxy, 2, 9) table.insert(list, 7, nil)
        note(table.remove(list), table.remove(proxy, 1), table.remove({}), table.remove({}, 0), table.remove(list, "2"))
        note(table.concat(list), table.concat(proxy, ",", 2), table.unpack(table.move(list, 1, 2, 2), -1, 4))
        note(table.unpack(proxy))
        for _, call in ipairs {
          { table.insert, list }, { table.insert, list, 9, 1 }, { table.insert, list, 1, 2, 3 }, { table.remove, 1, 1 },
          { string.find, "a", "[" }, { string.rep, "a", "b" }, { string.gsub, "a", "a", "%2" }, { tonumber, 1, 10 },
          { table.unpack, list, 1, 1e12 }, { string.match, {}, "a" }, { string.find, "a", "a", 1.5 },
        } do note((pcall(table.unpack(call)))) end
        note(("a.b"):find(".", 1, true)) note(("a)b"):find(")")) note(("abc"):find("", 9)) note(string.find(123, 2))
        note(("key = 1"):match("(%w+)%s*=%s*()", -7))
        note(("abc"):gsub("%w*", "<%0>")) note(("aaa"):gsub("^a", { a = 1 }))
        for word, at in ("^one two"):gmatch("(^?%a*)()", 2) do note(word, at) end
        note(select(2, pcall(string.gsub, "a", "a", function() error(list) end)) == list)
        note(("abc"):byte(-2, -1)) note(("ab"):rep(2, "-"), ("aB"):upper(), ("aB"):lower(), ("ab"):reverse())
        note(string.unpack("i2z", string.pack("i2z", 7, "x")))
        note(string.packsize("i4"), tonumber("ff", 16), tonumber("x"))
        note(utf8.len("héé"), utf8.offset("héé", -1), utf8.codepoint("héé", 1, -1))
        local pieces = { "return ", "x" }
        note(load(function() return table.remove(pieces, 1) end, "=a", "t", { x = 5 })(), coroutine.wrap(math.max)(1, 2))
        local closed = 0
        pcall(function() local _ <close> = setmetatable({}, { __close = function() closed = 1 end }) error() end)
        note(closed, collectgarbage(), collectgarbage("isrunning"))
        result = table.concat(out, " ")"##;
    let (own, scene) = (Lua::new(), run(calls, LIMIT).unwrap_or_else(|error| panic!("{error}")));
    own.load(calls).exec().unwrap();
    assert_eq!(scene.lua.globals().get::<String>("result").unwrap(), own.globals().get::<String>("result").unwrap());
}

#[test]
fn a_shape_that_no_grid_could_hold_is_refused_at_once() {
    let gas = "local function gas(shape) return volume { shape = shape, material = material {} } end";
    for (script, cause) in [
        ("shape.sheet { size = { 2, 2 }, thickness = 0.1, ripple = 0.2, wavelength = 1e-12 }", "`ripple` of"),
        ("shape.sheet { size = { 2, 2 }, thickness = 0.1, sag = { 1e12, 0 } }", "`sag` of"),
        ("gas(shape.box { size = { 1, 1e15, 1 } })", "1.0e15 times as long"),
        ("gas(shape.shell { radius = 1, thickness = 1e-12 })", "times as long"),
        ("gas(shape.tube { points = { { 0, 0, 0 }, { 1e13, 0, 0 } }, radius = 1 })", "times as long"),
        ("gas(shape.union { shape.sphere { radius = 1 }, shape.sphere { radius = 1 }, blend = 1e14 })", "as long"),
        ("gas(shape.sphere { radius = 1 }).shape = shape.disc { radius = 1e12, thickness = 1 }", "times as long"),
        ("gas(shape.sphere { radius = 1 }):paint { points = { { 1e14, 0, 0 } }, radius = 1 }", "`points` of paint"),
        ("gas(shape.sphere { radius = 1 }):carve { points = { { 0, 0, 0 } }, radius = 1e14 }", "times as long"),
    ] {
        let error = run(&format!("{gas} {script}"), 100_000).err().unwrap().to_string();
        assert!(error.contains(cause) && error.contains("test.lua:1"), "{script}: {error}");
    }
}
