//! Render farms: a job array that draws the frames, and a job after it that checks and encodes them.

use std::ffi::{OsStr, OsString};
use std::ops::RangeInclusive;
use std::path::Path;
use std::process::Command;

use crate::Error;
use crate::formats::Output;

pub struct Farm {
    pub most_tasks: usize,
    /// For both of the calls of `sbatch`.
    pub sbatch_options: Vec<OsString>,
}

impl Farm {
    /// Each job runs this process's own command line again, with its part added. Returns what to tell the user.
    pub fn submit(&self, frames: &[u64], folder: &Path) -> Result<String, Error> {
        let folder = std::path::absolute(folder).map_err(|source| Error::Output { path: folder.into(), source })?;
        let ranges = shares(frames, self.most_tasks);
        let cases = (0..).zip(&ranges).map(|(task, it)| format!("  {task}) frames={}..{} ;;\n", it.start(), it.end()));
        let choice = format!("case $SLURM_ARRAY_TASK_ID in\n{}esac\n", cases.collect::<String>());
        let draw = script(&folder, "task-$SLURM_ARRAY_TASK_ID", &choice, "--farm-task \"$frames\"")?;
        let collect = script(&folder, "collect", "", "--farm-collect")?;

        let array = format!("--array=0-{}", ranges.len().saturating_sub(1));
        let array = (!ranges.is_empty()).then(|| self.sbatch(&folder, "draw", &draw, Some(array))).transpose()?;
        let after = array.as_ref().map(|array| format!("--dependency=afterany:{array}"));
        let last = self.sbatch(&folder, "collect", &collect, after)?;
        let drawing =
            array.map(|array| format!("job {array} draws {} frames in {} tasks\n", frames.len(), ranges.len()));
        Ok(format!(
            "{}job {last} checks and finishes them\ntheir scripts and logs are in {}",
            drawing.unwrap_or_default(),
            folder.display()
        ))
    }

    /// Returns the job's number.
    fn sbatch(&self, folder: &Path, name: &str, script: &[u8], option: Option<String>) -> Result<String, Error> {
        let path = folder.join(format!("{name}.sh"));
        Output::prepare(&path)?.write(script)?;
        let mut command = Command::new("sbatch");
        command.args(&self.sbatch_options).arg("--parsable").args(option).arg(&path);
        let output =
            command.output().map_err(|error| Error::System(format!("Slurm's `sbatch` could not be run: {error}")))?;
        let [answer, complaint] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        // The number may be followed by a cluster's name.
        let number = answer.lines().last().and_then(|line| line.split(';').next()?.trim().parse::<u64>().ok());
        let refusal = || Error::System(format!("`sbatch` refused the job\n{}", complaint.trim_end()));
        number.filter(|_| output.status.success()).map(|number| number.to_string()).ok_or_else(refusal)
    }
}

/// Ranges with about as many of the frames in each.
fn shares(frames: &[u64], most: usize) -> Vec<RangeInclusive<u64>> {
    let count = most.min(frames.len());
    (0..count).map(|task| frames[task * frames.len() / count]..=frames[(task + 1) * frames.len() / count - 1]).collect()
}

/// The script opens its own log, since Slurm would expand any `%` in the folder's name.
fn script(folder: &Path, log: &str, preamble: &str, part: &str) -> Result<Vec<u8>, Error> {
    let lost = |error| Error::System(format!("cannot tell how barnard was run: {error}"));
    let (program, here) = (std::env::current_exe().map_err(lost)?, std::env::current_dir().map_err(lost)?);
    let arguments = std::env::args_os().skip(2).flat_map(|argument| [b" ".to_vec(), quoted(&argument)].concat());
    let pieces = [
        b"#!/bin/sh\n#SBATCH --job-name=barnard\n#SBATCH --output=/dev/null\nexec >".to_vec(),
        quoted(folder.as_os_str()),
        format!("/\"{log}.log\" 2>&1\ncd ").into_bytes(),
        quoted(here.as_os_str()),
        format!(" || exit 1\n{preamble}exec ").into_bytes(),
        quoted(program.as_os_str()),
        format!(" record {part}").into_bytes(),
        arguments.chain([b'\n']).collect(),
    ];
    Ok(pieces.concat())
}

fn quoted(text: &OsStr) -> Vec<u8> {
    let between_quotes: Vec<_> = text.as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &between_quotes.join(&b"'\\''"[..])[..], b"'"].concat()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn every_frame_is_in_exactly_one_share(frames in prop::collection::btree_set(0..200u64, 0..60), most in 1..70usize) {
            let shares = shares(&Vec::from_iter(frames.iter().copied()), most);
            prop_assert_eq!(shares.len(), most.min(frames.len()));
            prop_assert!(frames.iter().all(|frame| shares.iter().filter(|share| share.contains(frame)).count() == 1));
        }
    }
}
