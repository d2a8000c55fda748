//! Blosc's chunks, as OpenVDB writes them: LZ4 after a shuffle of the bytes.

const HEADER_BYTES: usize = 16;
const IS_SHUFFLED: u8 = 0x01;
const IS_COPIED: u8 = 0x02;
const IS_BIT_SHUFFLED: u8 = 0x04;
const IS_UNSPLIT: u8 = 0x10;
/// The codec is in the top three bits of the flags.
const LZ4: u8 = 1;
/// A block is split into a stream for each byte of its elements, unless they are wider or fewer than these.
const MAX_SPLIT_WIDTH: usize = 16;
const MIN_SPLIT_ELEMENTS: usize = 128;

/// `None` unless the chunk is sound, and holds `length` bytes.
pub fn unpack(chunk: &[u8], length: usize) -> Option<Vec<u8>> {
    let &[_, _, flags, width, ..] = chunk else { return None };
    let (width, block_length) = (usize::from(width).max(1), word_at(chunk, 8)?);
    if word_at(chunk, 4)? != length {
        return None;
    } else if flags & IS_COPIED != 0 || length == 0 {
        return chunk.get(HEADER_BYTES..HEADER_BYTES + length).map(Vec::from);
    } else if flags >> 5 != LZ4 || flags & IS_BIT_SHUFFLED != 0 || block_length == 0 {
        return None;
    }
    let mut bytes = vec![0; length];
    for (number, block) in bytes.chunks_mut(block_length).enumerate() {
        let is_split = flags & IS_UNSPLIT == 0
            && block.len() == block_length
            && width <= MAX_SPLIT_WIDTH
            && block_length / width >= MIN_SPLIT_ELEMENTS;
        let streams = chunk.get(word_at(chunk, HEADER_BYTES + 4 * number)?..)?;
        unpack_streams(streams, block, if is_split { block_length / width } else { block.len() })?;
        if flags & IS_SHUFFLED != 0 {
            unshuffle(block, width);
        }
    }
    Some(bytes)
}

fn unpack_streams(mut streams: &[u8], block: &mut [u8], stream_length: usize) -> Option<()> {
    for part in block.chunks_mut(stream_length) {
        let packed;
        (packed, streams) = streams.get(4..)?.split_at_checked(word_at(streams, 0)?)?;
        if packed.len() == part.len() {
            part.copy_from_slice(packed);
        } else if lz4_flex::block::decompress_into(packed, part).ok()? != part.len() {
            return None;
        }
    }
    Some(())
}

/// A shuffled block has the first bytes of all its elements, then all the second, and so on.
fn unshuffle(block: &mut [u8], width: usize) {
    let (shuffled, count) = (block.to_vec(), block.len() / width);
    for (index, element) in block.chunks_exact_mut(width).enumerate() {
        element.iter_mut().enumerate().for_each(|(place, byte)| *byte = shuffled[place * count + index]);
    }
}

fn word_at(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize)
}
