//! Packs rectangles into one image, since a shader cannot choose among images on every device.

use glam::UVec2;

/// Every desktop GPU takes images this wide.
const WIDEST: u32 = 16_384;

/// The size of the whole, and the corner of each. They go on shelves, from the tallest.
pub fn pack(sizes: &[UVec2]) -> (UVec2, Vec<UVec2>) {
    let area: f64 = sizes.iter().map(|size| size.as_dvec2().element_product()).sum();
    let width = sizes.iter().map(|size| size.x).fold((area.sqrt() as u32).clamp(1, WIDEST), u32::max);
    let mut order = Vec::from_iter(0..sizes.len());
    order.sort_by_key(|&index| std::cmp::Reverse(sizes[index].y));
    let (mut corners, mut next, mut whole) = (vec![UVec2::ZERO; sizes.len()], UVec2::ZERO, UVec2::ONE);
    for index in order {
        if next.x + sizes[index].x > width {
            next = UVec2::new(0, whole.y);
        }
        (corners[index], whole) = (next, whole.max(next + sizes[index]));
        next.x += sizes[index].x;
    }
    (whole, corners)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn rectangles_lie_apart_and_within_the_whole(sizes in proptest::collection::vec([1..300u32, 1..300], 0..30)) {
            let sizes: Vec<_> = sizes.into_iter().map(UVec2::from).collect();
            let (whole, corners) = pack(&sizes);
            for (index, (&corner, &size)) in corners.iter().zip(&sizes).enumerate() {
                prop_assert!((corner + size).cmple(whole).all());
                for (&other, &other_size) in corners.iter().zip(&sizes).take(index) {
                    prop_assert!(other.cmpge(corner + size).any() || corner.cmpge(other + other_size).any());
                }
            }
        }
    }
}
