//! LZF, the fast compression that h5py offers beside gzip.

/// Its number among HDF5's filters.
pub const FILTER: u16 = 32_000;

/// `None` if the bytes are damaged. They grow by a factor of at most 88.
pub fn unpack(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (kind, low_bits) = (usize::from(control >> 5), usize::from(control & 31));
        if kind == 0 {
            bytes.extend(packed.split_off(..low_bits + 1)?);
            continue;
        }
        let mut next = || packed.split_off_first().copied().map(usize::from);
        let length = kind + 2 + if kind == 7 { next()? } else { 0 };
        let start = bytes.len().checked_sub((low_bits << 8) + next()? + 1)?;
        // A copy may run on into its own output.
        (start..start + length).for_each(|index| bytes.push(bytes[index]));
    }
    Some(bytes)
}
