//! Structs and constants that Rust and GLSL share, declared once, in Rust.

use glam::{IVec2, IVec3, UVec2, UVec3, UVec4, Vec2, Vec3, Vec4};

/// A type with a twin in GLSL.
pub trait Glsl {
    const NAME: &'static str;
    /// Its alignment in a storage block (std430).
    const ALIGNMENT: usize;
    /// The length of an array, or 0.
    const LENGTH: usize = 0;

    /// The type as a declaration spells it.
    fn spelling() -> String {
        match Self::LENGTH {
            0 => Self::NAME.into(),
            length => format!("{}[{length}]", Self::NAME),
        }
    }
}

macro_rules! built_in {
    ($($rust:ty => $name:literal, $alignment:literal;)*) => {
        $(impl Glsl for $rust {
            const NAME: &'static str = $name;
            const ALIGNMENT: usize = $alignment;
        })*
    };
}

built_in! {
    f32 => "float", 4; u32 => "uint", 4; i32 => "int", 4;
    Vec2 => "vec2", 8; UVec2 => "uvec2", 8; IVec2 => "ivec2", 8;
    Vec3 => "vec3", 16; UVec3 => "uvec3", 16; IVec3 => "ivec3", 16;
    Vec4 => "vec4", 16; UVec4 => "uvec4", 16;
}

impl<T: Glsl, const N: usize> Glsl for [T; N] {
    const NAME: &'static str = T::NAME;
    const ALIGNMENT: usize = {
        assert!(size_of::<T>().is_multiple_of(16), "uniform blocks pad an array's elements to 16 bytes");
        16
    };
    const LENGTH: usize = N;
}

/// Declares a struct in Rust, with a `glsl()` that declares it in GLSL.
///
/// It does not compile unless both languages lay it out alike, in storage and uniform blocks.
macro_rules! shared_struct {
    ($(#[$meta:meta])* pub struct $name:ident { $($(#[$field_meta:meta])* pub $field:ident: $type:ty,)* }) => {
        $(#[$meta])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        pub struct $name { $($(#[$field_meta])* pub $field: $type,)* }

        impl $crate::gpu::layout::Glsl for $name {
            const NAME: &'static str = stringify!($name);
            const ALIGNMENT: usize = 16;
        }

        const _: () = {
            use $crate::gpu::layout::Glsl;
            assert!(size_of::<$name>().is_multiple_of(16), "pad the struct to a multiple of 16 bytes");
            $(assert!(
                std::mem::offset_of!($name, $field).is_multiple_of(<$type>::ALIGNMENT),
                concat!("GLSL would put padding before `", stringify!($field), "`")
            );)*
        };

        impl $name {
            pub fn glsl() -> String {
                use $crate::gpu::layout::Glsl;
                let fields = [$(format!("{} {};", <$type>::spelling(), stringify!($field))),*];
                let (name, bytes) = (stringify!($name), size_of::<Self>());
                format!("struct {name} {{ {} }};\nconst uint BYTES_OF_{name} = {bytes}u;\n", fields.join(" "))
            }
        }
    };
}

/// Declares constants in Rust, with a `glsl_constants()` that declares them in GLSL.
macro_rules! shared_constants {
    ($($(#[$meta:meta])* pub const $name:ident: $type:ty = $value:expr;)*) => {
        $($(#[$meta])* pub const $name: $type = $value;)*

        pub fn glsl_constants() -> String {
            use $crate::gpu::layout::Glsl;
            [$(format!(
                "const {} {} = {:?}{};\n",
                <$type>::NAME, stringify!($name), $name, if <$type>::NAME == "uint" { "u" } else { "" }
            )),*].concat()
        }
    };
}

shared_constants! {
    /// Every device takes uniform blocks this large.
    pub const TABLE_BYTES: u32 = 16_384;
}

/// Whether so many fit a uniform block. `lib/table.glsl` says why that matters.
pub fn fits_table<T>(count: usize) -> bool {
    count * size_of::<T>() <= TABLE_BYTES as usize
}

pub(crate) use {shared_constants, shared_struct};
