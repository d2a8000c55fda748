//! Runs ffmpeg. It works in a folder of its own on files with fixed names, so no text of a user's reaches its arguments.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::stamp::Stamp;
use super::video::{Codec, Video};
use crate::formats::{Immersion, Output, Sphere, turn_cube_poles};
use crate::{Error, RenderOptions};

const FOLDER_PREFIX: &str = "encoding-";

pub struct Encoder {
    // First, so that it has ended before its folder goes.
    ffmpeg: Ffmpeg,
    folder: TempDir,
    video: Video,
    immersion: Immersion,
    height: usize,
    pub frames: u64,
}

impl Encoder {
    /// `parent` must lie on the video's file system, and be claimed.
    pub fn start(video: &Video, options: &RenderOptions, fps: f64, parent: &Path) -> Result<Self, Error> {
        // A kill leaves such a folder behind, perhaps with an encoder still at work in it.
        let earlier = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let earlier = earlier.filter(|entry| entry.file_name().to_string_lossy().starts_with(FOLDER_PREFIX));
        earlier.for_each(|entry| _ = std::fs::remove_dir_all(entry.path()));

        let folder = TempDir::with_prefix_in(FOLDER_PREFIX, parent)
            .map_err(|source| Error::Output { path: parent.into(), source })?;
        let ffmpeg = Ffmpeg::start(folder.path(), &format!("{} encoded", video.encoding(options, fps)))?;
        let (immersion, height) = (video.immersion(options), options.size[1] as usize);
        Ok(Self { ffmpeg, folder, video: video.clone(), immersion, height, frames: 0 })
    }

    /// Encodes one black frame, to find out before any drawing whether ffmpeg can.
    pub fn try_out(video: &Video, options: &RenderOptions, fps: f64, parent: &Path) -> Result<(), Error> {
        let mut encoder = Self::start(video, options, fps, parent)?;
        let [width, height] = options.size.map(|side| side as usize);
        encoder.add(std::iter::repeat_n(vec![0; width * if options.is_deep { 6 } else { 3 }], height))?;
        encoder.ffmpeg.wait()
    }

    /// Takes one frame's red, green and blue, in any number of pieces.
    pub fn add(&mut self, rgb: impl IntoIterator<Item = Vec<u8>>) -> Result<(), Error> {
        self.frames += 1;
        let written = match self.ffmpeg.child.stdin.as_mut() {
            Some(pipe) if self.immersion.sphere == Some(Sphere::Cubemap) => {
                let mut frame: Vec<u8> = rgb.into_iter().flatten().collect();
                turn_cube_poles(&mut frame, self.height);
                pipe.write_all(&frame)
            }
            Some(pipe) => rgb.into_iter().try_for_each(|piece| pipe.write_all(&piece)),
            None => Ok(()),
        };
        written.or_else(|error| self.ffmpeg.wait().and(Err(Error::System(format!("ffmpeg stopped reading: {error}")))))
    }

    /// Puts the video in its place, with the stamp as its comment.
    pub fn finish(mut self, stamp: Option<Stamp>) -> Result<(), Error> {
        self.ffmpeg.wait()?;
        let (folder, container) = (self.folder.path(), self.video.container);
        let edit = |name: &str, change: &dyn Fn(&mut File) -> io::Result<()>| {
            let opened = File::options().read(true).write(true).open(folder.join(name));
            let changed = opened.and_then(|mut file| change(&mut file));
            changed.map_err(|source| Error::Output { path: self.video.path.clone(), source })
        };
        let mark = |name: &str| edit(name, &|file| self.immersion.mark(file));
        // ffmpeg carries the spherical boxes over to any container but QuickTime's, and only with `unofficial`.
        let is_immersive = self.immersion != Immersion::default();
        let is_marked_last = is_immersive && container == "mov";
        if is_immersive && !is_marked_last {
            mark("encoded")?;
        }
        let layout = match container {
            "mov" if is_marked_last => "-movflags +write_colr",
            "mp4" | "mov" => "-strict unofficial -movflags +faststart+write_colr",
            // Sealing would make a checksum of the comment wrong.
            "matroska" => "-write_crc32 0",
            _ => "",
        };
        let comment = stamp.map_or(String::new(), |stamp| format!("-metadata comment={}", stamp.comment()));
        let steps = match self.video.codec {
            Codec::Gif => vec![
                "-i encoded -vf palettegen=reserve_transparent=0 -update 1 palette.png".into(),
                "-i encoded -i palette.png -lavfi paletteuse=dither=bayer:bayer_scale=4 -f gif finished".into(),
            ],
            _ => vec![format!("-i encoded -c copy {comment} {layout} -f {container} finished")],
        };
        steps.iter().try_for_each(|arguments| Ffmpeg::start(folder, arguments)?.wait())?;
        if is_marked_last {
            mark("finished")?;
        }
        stamp.map_or(Ok(()), |stamp| edit("finished", &|file| stamp.seal(file)))?;
        Output::prepared(&self.video.path).adopt(&folder.join("finished"))
    }
}

struct Ffmpeg {
    child: Child,
    /// A file, since a pipe that nobody reads could fill up.
    complaints: File,
}

impl Ffmpeg {
    /// The arguments are parted by spaces.
    fn start(folder: &Path, arguments: &str) -> Result<Self, Error> {
        let start = || {
            let (mut command, complaints) = (Command::new("ffmpeg"), tempfile::tempfile()?);
            command.args(["-nostdin", "-v", "error", "-xerror", "-y"]).args(arguments.split_whitespace());
            command.current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(complaints.try_clone()?);
            // In a group of its own it does not hear Ctrl-C, and can finish the frames that it has.
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
            #[cfg(windows)]
            std::os::windows::process::CommandExt::creation_flags(&mut command, 0x200);
            io::Result::Ok(Self { child: command.spawn()?, complaints })
        };
        // A missing folder gives the same error as a missing program.
        start().map_err(|source| match folder.is_dir() {
            true => Error::System(format!(
                "video needs ffmpeg, which could not be run: {source}\n  = help: install it, or record images with \
                 `-o out/f_%05d.png`"
            )),
            false => Error::System(format!("{} was removed while the video was being made", folder.display())),
        })
    }

    fn wait(&mut self) -> Result<(), Error> {
        let (status, mut text) =
            (self.child.wait().map_err(|error| Error::System(format!("ffmpeg was lost: {error}")))?, Vec::new());
        let _ = self.complaints.rewind().and_then(|()| (&self.complaints).take(2000).read_to_end(&mut text));
        let text = String::from_utf8_lossy(&text);
        // Some versions exit with success after failing to write the end of a file.
        match status.success() && !text.contains("Error") {
            true => Ok(()),
            false => Err(Error::System(format!("ffmpeg failed ({status})\n{}", text.trim_end()))),
        }
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
