use glam::DVec3;
use proptest::prelude::*;

use super::*;
use crate::formats::testing::awkward;
use crate::shape::Form;
use crate::shape::testing::{config, cube_mesh};

fn read(extension: &str, bytes: &[u8]) -> Result<MeshFile, Diagnostic> {
    parse(&Input::new(format!("cube.{extension}"), bytes.into())?)
}

pub fn cube_files() -> [(&'static str, Vec<u8>); 6] {
    let (vertices, triangles) = cube_mesh();
    let point = |prefix: &str, it: DVec3| format!("{prefix}{:.1} {:.1} {:.1}\n", it.x, it.y, it.z);
    let points = |prefix| vertices.iter().map(|&it| point(prefix, it)).collect::<String>();
    let faces = |prefix: &str, first: u32| -> String {
        triangles.iter().map(|[a, b, c]| format!("{prefix} {} {} {}\n", a + first, b + first, c + first)).collect()
    };
    let ply_header = |format| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex 8\nproperty float x\nproperty float y\nproperty float z\n\
             element face 12\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    let mut ply = ply_header("binary_big_endian").into_bytes();
    ply.extend(vertices.iter().flat_map(|it| it.as_vec3().to_array()).flat_map(f32::to_be_bytes));
    triangles.iter().for_each(|it| ply.extend([3].into_iter().chain(it.iter().flat_map(|index| index.to_be_bytes()))));
    let (mut stl, mut facets) = ([b"solid ", &[0; 74][..], &12u32.to_le_bytes()].concat(), String::new());
    for corners in triangles.iter().map(|it| it.map(|index| vertices[index as usize])) {
        let floats = [DVec3::ZERO].into_iter().chain(corners).flat_map(|it| it.as_vec3().to_array());
        stl.extend(floats.flat_map(f32::to_le_bytes).chain([0, 0]));
        facets += &format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            corners.map(|it| point("vertex ", it)).concat()
        );
    }
    [
        ("obj", (points("v ") + &faces("f", 1)).into()),
        ("ply", (ply_header("ascii") + &points("") + &faces("3", 0)).into()),
        ("ply", ply),
        ("stl", format!("solid\n{facets}endsolid\n").into()),
        ("stl", stl),
        ("tab", format!("8\n{}12\n{}", points(""), faces("", 1)).into()),
    ]
}

#[test]
fn every_format_gives_the_cube_and_a_cut_file_is_called_truncated() {
    for (extension, bytes) in cube_files() {
        let file = read(extension, &bytes).unwrap();
        assert!((file.mesh.volume - 8.0).abs() < 1e-9 && file.triangles == 12);
        assert_eq!(read("dat", &bytes).unwrap().triangles, 12, "{extension} under another name");
        let fault = read(extension, &bytes[..bytes.len() - 11]).err().unwrap();
        assert!(fault.message().contains("truncated"), "{extension}: {fault}");
    }
}

#[test]
fn an_index_out_of_range_is_found_at_its_line() {
    let fault = read("obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 1 2 9\nf 3 2 1\n").err().unwrap();
    assert_eq!((fault.message(), fault.location()), ("a face's index is out of range", Some(("cube.obj", 5))));
}

#[test]
fn every_awkward_mesh_has_its_volume_and_no_holes() {
    // With a point that is outside, and its distance.
    for (name, triangles, volume, outside, distance) in [
        ("two-solids.stl", 24, 2.0, [0.5, 0.5, -2.0], 2.0),
        ("near-weld.obj", 28, 7.0, [1.5, 2.0, 0.0], 0.5),
        ("l-prism.obj", 20, 3.0, [1.2, 1.3, 1.0], 0.2),
        ("mirrored-part.obj", 24, 9.0, [1.5, 0.0, 2.0], 1.0),
        ("cubes-share-edge.obj", 24, 2.0, [0.5, 1.25, 0.5], 0.25),
        ("cube-comment.obj", 12, 1.0, [0.5, 0.5, 2.0], 1.0),
        ("cube.tab", 12, 1.0, [1.5, 1.5, 3.0], 1.0),
    ] {
        let file = read_mesh(&awkward(name)).unwrap();
        assert_eq!((file.triangles, file.mesh.holes), (triangles, 0), "{name}");
        assert!((file.mesh.volume - volume).abs() < 1e-9, "{name}: {}", file.mesh.volume);
        assert!((file.mesh.distance(outside.into()) - distance).abs() < 1e-9, "{name}");
    }
}

#[test]
fn the_rarer_forms_of_each_format_are_read() {
    let corners = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n";
    for text in [
        "v 4e7 0 0 1\nv 40000001 0 0\nv 4e7 1 0 0.5 0.5 0.5\nf -3/1 -1/1 -2/1\nf 1//9 2 \\\n4\nv 4e7 0 1\nf 1 4 3\nf 2 3 4".into(),
        "4 4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n1 1 3 2\n2 1 2 4\n3 1 4 3\n4 2 3 4".into(),
        format!(
            "ply\nformat ascii 1.0\nelement vertex 4\nproperty double x\nproperty double y\nproperty double z\n\
             element tristrips 1\nproperty list int int vertex_indices\nend_header\n{corners}9 0 2 1 3 -1 1 3 0 2\n"
        ),
    ] {
        let MeshFile { mesh, .. } = read("dat", String::as_bytes(&text)).unwrap();
        assert!((mesh.volume - 1.0 / 6.0).abs() < 1e-12 && mesh.holes == 0, "{text}");
    }
    let (_, stl) = &cube_files()[4];
    assert_eq!(read("stl", &stl.repeat(2)).unwrap().triangles, 24);
    assert_eq!(read("stl", &[&stl[..80], &[0; 4], &stl[84..]].concat()).unwrap().triangles, 12);
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn a_damaged_file_gives_a_solid_or_a_fault(which in 0..6usize, edits in proptest::collection::vec((0..2000usize, any::<u8>()), 1..4)) {
        let (extension, mut bytes) = cube_files()[which].clone();
        let length = bytes.len();
        edits.iter().for_each(|&(at, byte)| bytes[at % length] = if byte < 128 { b"0123456789-. \ne"[usize::from(byte) % 15] } else { byte });
        if let Ok(file) = read(extension, &bytes) {
            prop_assert!(file.mesh.volume > 0.0);
        }
    }
}
