//! Scripts that would never end. `src/script/budget_tests.rs` has those that the count of instructions ends.

use crate::harness::{Driver, Project};

/// A script that outlasts its limit of CPU time is killed by a signal, and has no status.
fn assert_ends(script: &str) {
    let outcome = Project::new(Driver::Absent, script).run_limited("-t 60", "check scene.lua --max-instructions 1e7");
    assert_eq!(outcome.status, Some(2), "{script}");
    outcome.fails(2, &["scene.lua", "--max-"]);
}

#[test]
fn a_script_that_is_stuck_in_slow_instructions_is_ended() {
    assert_ends("local zeros = '\\0' for _ = 1, 25 do zeros = zeros .. zeros end while zeros <= zeros do end");
}

#[test]
#[ignore = "each script takes a few seconds"]
fn every_script_of_slow_instructions_is_ended() {
    let lines = include_str!("../endless/timed.txt").lines();
    lines.filter(|line| !line.is_empty() && !line.starts_with("--")).for_each(assert_ends);
}
