//! Numbers as binary files store them.

use exr::prelude::f16;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum SampleType {
    Int8,
    Uint8,
    Int16,
    Uint16,
    Int32,
    Uint32,
    Int64,
    Uint64,
    Float16,
    Float32,
    Float64,
}

impl SampleType {
    pub fn integer(bits: u64, is_signed: bool) -> Option<Self> {
        let (signed, unsigned) = match bits {
            8 => (Self::Int8, Self::Uint8),
            16 => (Self::Int16, Self::Uint16),
            32 => (Self::Int32, Self::Uint32),
            64 => (Self::Int64, Self::Uint64),
            _ => return None,
        };
        Some(if is_signed { signed } else { unsigned })
    }

    pub fn float(bits: u64) -> Option<Self> {
        [Self::Float16, Self::Float32, Self::Float64].into_iter().find(|it| 8 * it.bytes() as u64 == bits)
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Int8 | Self::Uint8 => 1,
            Self::Int16 | Self::Uint16 | Self::Float16 => 2,
            Self::Int32 | Self::Uint32 | Self::Float32 => 4,
            Self::Int64 | Self::Uint64 | Self::Float64 => 8,
        }
    }

    /// Of the sample with which the bytes start.
    pub fn bits(self, bytes: &[u8], is_big_endian: bool) -> u64 {
        let (bytes, append) = (bytes[..self.bytes()].iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        if is_big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) }
    }

    /// Bits beyond the type's width are ignored.
    pub fn value(self, bits: u64) -> f64 {
        match self {
            Self::Int8 => (bits as i8).into(),
            Self::Uint8 => (bits as u8).into(),
            Self::Int16 => (bits as i16).into(),
            Self::Uint16 => (bits as u16).into(),
            Self::Int32 => (bits as i32).into(),
            Self::Uint32 => (bits as u32).into(),
            Self::Int64 => bits as i64 as f64,
            Self::Uint64 => bits as f64,
            Self::Float16 => f16::from_bits(bits as u16).into(),
            Self::Float32 => f32::from_bits(bits as u32).into(),
            Self::Float64 => f64::from_bits(bits),
        }
    }

    pub fn read(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        self.value(self.bits(bytes, is_big_endian))
    }
}
