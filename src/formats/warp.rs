//! Warp meshes in Paul Bourke's format, which fit a picture to a mirror dome or another odd screen.
//!
//! A file gives the kind of picture that it warps, its columns and rows of nodes, and then for each node
//! `x y u v i`: its place on the screen, its place in the picture, and a brightness. Y and V point up.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, DVec3, UVec2, Vec3};

use super::format::Format;
use super::input::Input;
use crate::diagnostic::Diagnostic;
use crate::error::Error;

pub const MAX_MIB: u64 = 256;
const MAX_NODES: f64 = 4e6;
const LONGEST_SOURCE: f64 = 16_384.0;

/// A warp mesh in Paul Bourke's format. Cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct WarpMesh(Arc<Mesh>);

#[derive(Debug, PartialEq)]
struct Mesh {
    kind: u32,
    columns: usize,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Node {
    screen: DVec2,
    /// U, V and the brightness.
    source: DVec3,
}

impl WarpMesh {
    /// Reads a mesh's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self::parse(&Input::read(path.as_ref(), MAX_MIB)?)?)
    }

    /// 1 for a flat picture, 2 for a fisheye and 4 for a panorama.
    pub(crate) fn kind(&self) -> u32 {
        self.0.kind
    }

    pub(crate) fn fingerprint(&self) -> blake3::Hash {
        blake3::hash(format!("{:?}", self.0).as_bytes())
    }

    /// Of its nodes.
    pub(super) fn columns_and_rows(&self) -> [usize; 2] {
        [self.0.columns, self.0.nodes.len() / self.0.columns]
    }

    pub(super) fn parse(input: &Input) -> Result<Self, Diagnostic> {
        if !matches!(input.format, Format::WarpMesh | Format::Text) {
            return Err(input.is_not("a warp mesh", "text in Paul Bourke's format"));
        }
        let fault = |line, cause: String| input.fault_at(line, cause);
        let lines = (1..).zip(input.text().lines()).map(|(line, text)| (line, numbers_in(text)));
        // A title may stand above the numbers.
        let mut lines = lines.filter(|(_, row)| row.as_ref() != Ok(&Vec::new())).skip_while(|(_, row)| row.is_err());
        let mut next = |count: usize, what: &str| match lines.next() {
            Some((line, Ok(row))) if row.len() == count => Ok((line, row)),
            Some((line, Ok(row))) => Err(fault(line, format!("expected {what}, but found {} numbers", row.len()))),
            Some((line, Err(word))) => Err(fault(line, format!("`{word}` is not a finite number"))),
            None => Err(input.fault(format!("the warp mesh ends before {what}"))),
        };
        let (line, kind) = next(1, "the kind of picture, such as 2")?;
        if ![1.0, 2.0, 4.0].contains(&kind[0]) {
            return Err(fault(line, format!("the warp mesh is for pictures of kind {}", kind[0]))
                .help("barnard warps kinds 1 (flat), 2 (fisheye) and 4 (equirectangular)"));
        }
        let (line, counts) = next(2, "the numbers of columns and rows")?;
        if counts.iter().any(|count| count.fract() != 0.0 || *count < 2.0) || counts[0] * counts[1] > MAX_NODES {
            return Err(fault(line, format!("a warp mesh has at least 2 by 2 nodes, and at most {MAX_NODES}")));
        }
        let total = (counts[0] * counts[1]) as usize;
        let node = |index| {
            let (_, row) = next(5, &format!("`x y u v i` for node {index} of {total}"))?;
            Ok(Node { screen: DVec2::from_slice(&row), source: DVec3::from_slice(&row[2..]) })
        };
        let nodes = (1..=total).map(node).collect::<Result<_, Diagnostic>>()?;
        match lines.find(|(_, row)| row.is_ok()) {
            Some((line, _)) => Err(fault(line, format!("the warp mesh has more than its {total} nodes"))),
            None => Ok(Self(Arc::new(Mesh { kind: kind[0] as u32, columns: counts[0] as usize, nodes }))),
        }
    }

    /// Places are in pixels of a screen of this size. A cell with a negative brightness is left out.
    fn triangles(&self, size: UVec2) -> impl Iterator<Item = [Node; 3]> {
        let (Mesh { columns, nodes, .. }, size) = (&*self.0, size.as_dvec2());
        let on_screen =
            move |it: Node| Node { screen: (it.screen * DVec2::new(1.0, -1.0) * size.y + size) / 2.0, ..it };
        let cells = (0..nodes.len() - columns).filter(move |index| (index + 1) % columns != 0);
        let cells = cells.map(move |at| [at, at + 1, at + columns + 1, at + columns].map(|it| on_screen(nodes[it])));
        cells.filter(|cell| cell.iter().all(|it| it.source.z >= 0.0)).flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
    }

    /// The size of a picture that, on the whole, has a pixel for each of the screen's.
    pub(crate) fn source_size(&self, screen: UVec2) -> UVec2 {
        let area = |[a, b, c]: [DVec2; 3]| (b - a).perp_dot(c - a).abs();
        let areas = self
            .triangles(screen)
            .map(|it| DVec2::new(area(it.map(|node| node.screen)), area(it.map(|node| node.source.truncate()))));
        let total: DVec2 = areas.sum();
        let aspect = [f64::from(screen.x) / f64::from(screen.y), 1.0, 1.0, 2.0][self.0.kind as usize - 1];
        let height = (total.x / total.y.max(1e-9) / aspect).sqrt().min(4.0 * f64::from(screen.y));
        (DVec2::new(aspect, 1.0) * height.min(LONGEST_SOURCE / aspect.max(1.0))).round().as_uvec2().max(UVec2::ONE)
    }

    /// For each pixel of the screen, where it is in the picture, from 0 to 1 across and down, and its brightness.
    pub(crate) fn rasterise(&self, size: UVec2) -> Vec<Vec3> {
        let mut map = vec![Vec3::ZERO; size.x as usize * size.y as usize];
        for [a, b, c] in self.triangles(size) {
            let area = (b.screen - a.screen).perp_dot(c.screen - a.screen);
            let low = a.screen.min(b.screen).min(c.screen).as_uvec2();
            let high = a.screen.max(b.screen).max(c.screen).ceil().as_uvec2().min(size);
            for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
                let [to_a, to_b, to_c] = [a, b, c].map(|it| it.screen - UVec2::new(x, y).as_dvec2() - 0.5);
                let shares = DVec3::new(to_b.perp_dot(to_c), to_c.perp_dot(to_a), to_a.perp_dot(to_b)) / area;
                let source = a.source * shares.x + b.source * shares.y + c.source * shares.z;
                if shares.cmpge(DVec3::splat(-1e-9)).all() && source.is_finite() {
                    map[y as usize * size.x as usize + x as usize] = source.with_y(1.0 - source.y).as_vec3();
                }
            }
        }
        map
    }
}

/// Or else the word that is not one. Commas part numbers only where nothing else does.
fn numbers_in(line: &str) -> Result<Vec<f64>, &str> {
    let line = line.split('#').next().unwrap_or_default().trim().trim_end_matches([',', ';']);
    let commas_part = !line.contains([';', ' ', '\t']) || line.contains(", ") || line.contains('.');
    let words = line.split(|it: char| it.is_whitespace() || it == ';' || it == ',' && commas_part);
    let number = |word: &str| word.trim_matches('"').replace(',', ".").parse().ok().filter(|it: &f64| it.abs() < 1e9);
    words.filter(|word| !word.is_empty()).map(|word| number(word).ok_or(word)).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    const MIRROR: &str = "2\n2 2\n-1 -1 1 0 0.5\n1 -1 0 0 0.5\n-1 1 1 1 0.5\n1 1 0 1 0.5\n";

    fn parse(text: &str) -> Result<WarpMesh, Diagnostic> {
        WarpMesh::parse(&Input::new("mesh.data", text.into())?)
    }

    #[test]
    fn a_mesh_maps_pixels_as_its_nodes_say_however_it_was_saved() {
        let mesh = parse(MIRROR).unwrap();
        assert_eq!(mesh.rasterise(UVec2::new(4, 2))[..2], [Vec3::ZERO, Vec3::new(0.75, 0.25, 0.5)]);
        assert_eq!(mesh.source_size(UVec2::new(200, 100)), UVec2::splat(100));
        for saved in [
            MIRROR.replace(' ', ","),
            MIRROR.replace('.', ","),
            MIRROR.replace(' ', ";").replace('.', ",").replace('\n', "\n\n"),
            format!("My dome\n{}", MIRROR.replace(' ', "\t")),
        ] {
            assert_eq!(parse(&saved).unwrap(), mesh, "{saved}");
        }
        assert_eq!(parse(&MIRROR.replace("1 -1 0 0", "1 -1 x 0")).unwrap_err().location(), Some(("mesh.data", 4)));
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn a_damaged_mesh_is_refused_or_usable(at in 0..MIRROR.len(), length in 0..9usize, junk in "[0-9e., \n-]{0,5}") {
            if let Ok(mesh) = parse(&format!("{}{junk}{}", &MIRROR[..at], &MIRROR[MIRROR.len().min(at + length)..])) {
                prop_assert!(mesh.rasterise(UVec2::splat(8)).iter().all(|it| it.is_finite()));
                prop_assert!(mesh.source_size(UVec2::splat(8)).max_element() <= 64);
            }
        }
    }
}
