//! Voxels as FITS cubes: the density first, then an extension for each channel of the emission.

use std::fmt::Display;
use std::io::{self, Write};

use glam::ivec3;

use super::VoxelLayout;
use super::spool::{CHANNELS, Spool};
use crate::data::{LEAF_SIDE, Leaf, Samples};
use crate::formats::fits::{BLOCK_BYTES, CARD_BYTES};

const NAMES: [&str; CHANNELS] = ["DENSITY", "EMISSION_R", "EMISSION_G", "EMISSION_B"];

pub fn write(file: &mut dyn Write, layout: &VoxelLayout, spool: &Spool) -> io::Result<()> {
    let mut leaves = spool.leaves();
    leaves.sort_unstable_by_key(|&(key, number)| (key.z, number));
    let counts = layout.counts.as_ivec3();
    for channel in 0..CHANNELS {
        file.write_all(&header(layout, channel))?;
        let (mut waiting, mut slab) = (leaves.iter().peekable(), Samples::default());
        for z in 0..counts.z {
            if z % LEAF_SIDE == 0 {
                slab.leaves.clear();
                while let Some(&(key, number)) = waiting.next_if(|(key, _)| key.z == z / LEAF_SIDE) {
                    slab.leaves
                        .extend(Leaf::new(&spool.read(number, channel..channel + 1)?[0]).map(|leaf| (key, leaf)));
                }
            }
            for y in (0..counts.y).step_by(LEAF_SIDE as usize) {
                let rows = slab.block(ivec3(0, y, z), ivec3(counts.x, LEAF_SIDE.min(counts.y - y), 1));
                file.write_all(rows.into_iter().map(f32::to_be_bytes).collect::<Vec<_>>().as_flattened())?;
            }
        }
        let bytes = size_of::<f32>() as u64 * layout.counts.as_u64vec3().element_product();
        file.write_all(&vec![0; (bytes.next_multiple_of(BLOCK_BYTES as u64) - bytes) as usize])?;
    }
    Ok(())
}

fn header(layout: &VoxelLayout, channel: usize) -> Vec<u8> {
    let plain = |keyword: &str, value: &dyn Display| format!("{keyword:<8}= {value:>20}");
    let real = |keyword: &str, value: f64| plain(keyword, &format!("{value:.16E}"));
    let text = |keyword: &str, value: &str| format!("{keyword:<8}= '{value:<8}'");
    let is_primary = channel == 0;

    let mut cards = vec![if is_primary { plain("SIMPLE", &"T") } else { text("XTENSION", "IMAGE") }];
    cards.extend([plain("BITPIX", &-32), plain("NAXIS", &3)]);
    cards.extend((1..).zip(layout.counts.to_array()).map(|(axis, count)| plain(&format!("NAXIS{axis}"), &count)));
    let meaning = if is_primary {
        cards.push(plain("EXTEND", &"T"));
        "Extinction at 550 nm"
    } else {
        cards.extend([plain("PCOUNT", &0), plain("GCOUNT", &1)]);
        "Light given, through the telescope,"
    };
    cards.push(text("EXTNAME", NAMES[channel]));
    for ((axis, name), centre) in (1..).zip(["X", "Y", "Z"]).zip(layout.first_centre().to_array()) {
        cards.extend([text(&format!("CTYPE{axis}"), name), real(&format!("CRPIX{axis}"), 1.0)]);
        cards.extend([real(&format!("CRVAL{axis}"), centre), real(&format!("CDELT{axis}"), layout.voxel)]);
    }
    cards.extend([
        text("CREATOR", "barnard"),
        format!("COMMENT {meaning} per unit of the scene's length"),
        "END".into(),
    ]);

    let mut header: Vec<_> = cards.iter().flat_map(|card| format!("{card:<CARD_BYTES$}").into_bytes()).collect();
    header.resize(header.len().next_multiple_of(BLOCK_BYTES), b' ');
    header
}
