//! What kind of video an output's name and the options ask for, as ffmpeg's arguments.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::formats::{Eyes, Immersion, Sphere};
use crate::{Diagnostic, Projection, RenderOptions};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Codec {
    H264,
    H265,
    Prores,
    Vp9,
    Gif,
}

/// Each extension, ffmpeg's name for it, and the codecs that it holds, with the default first.
const CONTAINERS: [(&str, &str, &[Codec]); 5] = [
    ("mp4", "mp4", &[Codec::H264, Codec::H265, Codec::Vp9]),
    ("mov", "mov", &[Codec::Prores, Codec::H264, Codec::H265]),
    ("webm", "webm", &[Codec::Vp9]),
    ("mkv", "matroska", &[Codec::H264, Codec::H265, Codec::Vp9, Codec::Prores]),
    ("gif", "gif", &[Codec::Gif]),
];
/// A GIF's delays are in hundredths of a second, and players take a delay of one for a delay of ten.
const FASTEST_GIF_FPS: f64 = 50.0;
/// The pictures are sRGB, whose primaries are those of BT.709.
const COLOUR_TAGS: &str = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";
/// The same, for each frame. ProRes has them in every frame's header, which a decoder believes over the container.
const FRAME_TAGS: &str = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1";

#[derive(Clone, Debug)]
pub struct Video {
    pub path: PathBuf,
    pub container: &'static str,
    pub codec: Codec,
}

impl Video {
    /// `None` if the name is not a video's.
    pub fn of(path: &Path, codec: Option<Codec>) -> Result<Option<Self>, Diagnostic> {
        let extension = path.extension().unwrap_or_default();
        let Some((name, container, codecs)) = CONTAINERS.iter().find(|(name, ..)| extension.eq_ignore_ascii_case(name))
        else {
            let fault = Diagnostic::new("`--codec` needs a video: .mp4, .mov, .webm, .mkv or .gif");
            return if codec.is_some() { Err(fault) } else { Ok(None) };
        };
        match codec.unwrap_or(codecs[0]) {
            codec if codecs.contains(&codec) => Ok(Some(Self { path: path.into(), container, codec })),
            codec => Err(Diagnostic::new(format!("a .{name} file cannot hold {codec:?}"))
                .help(format!("it takes {}", format!("{codecs:?}").to_lowercase().trim_matches(['[', ']'])))),
        }
    }

    pub fn warning(&self, size: [u32; 2], fps: f64) -> Option<String> {
        if self.codec == Codec::Gif && fps > FASTEST_GIF_FPS {
            return Some(format!("a GIF plays at most {FASTEST_GIF_FPS} frames a second, so some are left out"));
        }
        let advice =
            "at an odd size the video keeps full colour (4:4:4), which some players lack; even sizes play anywhere";
        self.needs_full_colour(size).then(|| advice.into())
    }

    /// Halved colour needs even sides in these codecs, so at an odd size they keep all of it.
    fn needs_full_colour(&self, size: [u32; 2]) -> bool {
        matches!(self.codec, Codec::H264 | Codec::H265) && size.iter().any(|side| side % 2 == 1)
    }

    /// From raw frames on standard input to a file in a container that can be marked and copied from.
    pub fn encoding(&self, options: &RenderOptions, fps: f64) -> String {
        let (input, depth) = match (options.is_deep, cfg!(target_endian = "little")) {
            (false, _) => ("rgb24", ""),
            (true, true) => ("rgb48le", "10le"),
            (true, false) => ("rgb48be", "10le"),
        };
        let chroma = if self.needs_full_colour(options.size) { 444 } else { 420 };
        let as_yuv = |format: &str| {
            let conversion = "scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_int";
            format!("-vf {conversion},{FRAME_TAGS} -pix_fmt {format} {COLOUR_TAGS}")
        };
        let usual = as_yuv(&format!("yuv{chroma}p{depth}"));
        let output = match self.codec {
            Codec::H264 => format!("{usual} -c:v libx264 -crf 16 -f mp4"),
            Codec::H265 => format!("{usual} -c:v libx265 -crf 18 -x265-params log-level=error -tag:v hvc1 -f mp4"),
            Codec::Vp9 => format!("{usual} -c:v libvpx-vp9 -crf 20 -b:v 0 -cpu-used 2 -row-mt 1 -f mp4"),
            Codec::Prores => {
                format!("{} -c:v prores_ks -profile:v hq -movflags +write_colr -f mov", as_yuv("yuv422p10le"))
            }
            // A palette can only be chosen once every frame is known.
            Codec::Gif if fps > FASTEST_GIF_FPS => {
                format!("-vf fps={FASTEST_GIF_FPS}:eof_action=pass -c:v ffv1 -f nut")
            }
            Codec::Gif => "-c:v ffv1 -f nut".into(),
        };
        let [width, height] = options.size;
        format!("-f rawvideo -pix_fmt {input} -s {width}x{height} -framerate {} -i pipe:0 {output}", rate(fps))
    }

    /// What a player must be told.
    pub fn immersion(&self, options: &RenderOptions) -> Immersion {
        let (sphere, eyes) = match options.projection {
            _ if options.warp.is_some() || self.codec == Codec::Gif => return Immersion::default(),
            Projection::Equirect => (Some(Sphere::Equirectangular), Eyes::LeftOverRight),
            Projection::Cubemap if 2 * options.size[0] == 3 * options.size[1] => {
                (Some(Sphere::Cubemap), Eyes::SideBySide)
            }
            _ => (None, Eyes::SideBySide),
        };
        Immersion { sphere, eyes: options.stereo.map(|_| eyes) }
    }
}

/// Television's rates, such as 29.97, are really a whole number over 1.001.
fn rate(fps: f64) -> String {
    let whole = (fps * 1.001).round();
    if whole >= 24.0 && (fps * 1.001 - whole).abs() < 1e-3 { format!("{whole}000/1001") } else { fps.to_string() }
}
