//! Signatures, by which a cache knows that what it holds is still right.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

pub fn signature_of(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}
