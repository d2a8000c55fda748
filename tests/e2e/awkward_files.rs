//! What a user sees of files that are easily misread, and the options that say how to read them.

use std::path::Path;

use crate::harness::{Driver, Outcome, Project, real_file};

fn project() -> Project {
    let project = Project::new(Driver::Absent, "");
    project.copy_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/awkward"));
    project
}

fn check(project: &Project, script: &str) -> Outcome {
    project.write("scene.lua", script);
    project.run("check scene.lua")
}

/// What a script prints, which must come with no warning.
fn printed(project: &Project, script: &str) -> Vec<f64> {
    let text = check(project, script).succeeds().stderr;
    text.split_whitespace().map(|word| word.parse().unwrap_or_else(|_| panic!("{text}"))).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(is_close, "{found:?} is not {expected:?}");
}

#[test]
fn inspect_knows_a_file_by_its_content() {
    let project = project();
    project.write("dome.txt", "2\n2 2\n-1 -1 1 0 1\n1 -1 0 0 1\n-1 1 1 1 1\n1 1 0 1 1\n");
    for (name, words) in [
        ("stars-cone-search.csv", "from 100.0 to 500.0 parsecs"),
        ("stars-kpc.ecsv", "column `distance`, in kiloparsecs"),
        ("stars.fits", "from 10.0 to 50.0 parsecs"),
        ("stars.csv.gz", "from 10.0 to 50.0 parsecs"),
        ("curve-od.csv", "optical densities"),
        ("two-solids.stl", "24 triangles"),
        ("cube.tab", "volume: 1.0000e0"),
        ("heights-sparse.tif", "voids: 256"),
        ("heights-pds-attached.img", "60 x 40"),
        ("dome.txt", "a warp mesh, of 2 x 2 nodes"),
    ] {
        project.write("nameless", std::fs::read(project.path(name)).unwrap());
        for name in [name, "nameless"] {
            let Outcome { stdout, stderr, .. } = project.run(&format!("inspect {name}")).succeeds();
            assert!(stdout.contains(words) && stderr.is_empty(), "{name}: {stdout}{stderr}");
        }
    }
    let guess = project.run("inspect heights-unsigned.r16").succeeds().stdout;
    assert!(guess.contains("\"uint16\"") && guess.contains("20000 to 52000"), "{guess}");
}

#[test]
fn a_file_that_is_not_read_is_called_what_it_is() {
    let project = project();
    let packed = std::fs::read(project.path("stars.csv.gz")).unwrap();
    for (bytes, words) in [
        (&b"PK\x03\x04\x14\0\0\0"[..], "ZIP archive"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"<!DOCTYPE html>\n<html>Log in</html>", "web page"),
        (&packed[..50], "gzip file is truncated"),
        (b"year,price\n2001,3.5\n2002,3.9\n", "its columns are `year`, `price`"),
        (b"1 10.5 -3 7\n2 99.1 4 8\n3 4.4 5 6\n", "it has no header"),
        (b"Dear reader,\nthis is a letter.\n", "no table of numbers"),
    ] {
        project.write("data.csv", bytes);
        project.run("inspect data.csv").fails(2, &["data.csv", words]);
    }
    for (script, words) in [
        ("catalogue { file = 'cube.tab' }", "an OBJ mesh, which barnard does not read as a table"),
        ("shape.mesh { file = 'stars.fits' }", "a FITS file, which barnard does not read as a mesh"),
        ("surface { image = 'heights-mask.tif' }", "a TIFF image"),
    ] {
        check(&project, script).fails(2, &["scene.lua:1", words]);
    }
    project.run("check stars.fits").fails(2, &["not a text file, but a FITS file"]);
    let Some(cube) = real_file("cubes/made_l1448_rice.fits.fz") else { return };
    check(&project, &format!("catalogue {{ file = {cube:?} }}")).fails(2, &["FITS image of 105 x 105 x 53"]);
    assert!(
        Outcome::of(project.barnard("inspect").arg(cube)).succeeds().stdout.contains("FITS cube, of 105 x 105 x 53")
    );
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let project = Project::new(Driver::Absent, "catalogue { file = 'vast.csv' }");
    std::fs::File::create(project.path("vast.csv")).unwrap().set_len(1025 << 20).unwrap();
    project.run("check scene.lua").fails(2, &["vast.csv", "larger than the limit of 1024 MiB"]);
}

#[test]
fn a_scene_names_a_catalogues_columns_units_and_frame() {
    let project = Project::new(Driver::Absent, "");
    project.write("named.csv", "ra,alpha,delta,depth,J,colour\n7,1.5707963,0,0.01,5,0.6\n");
    project.write("bare.txt", "90 0 10 5 6000\n");
    project.write("flat.csv", "ra,dec,mag,ci\n90,0,5,0.6\n");
    project.write("cube.csv", "x,y,z,mag,ci\n0,0,10,5,0.6\n");
    let south = [0.0, 0.0, -10.0];
    for (fields, expected) in [
        (
            "'named.csv', units = { ra = 'rad', distance = 'kpc' },
             columns = { ra = 'alpha', dec = 'delta', distance = 'depth', magnitude = 'J', b_v = 6 }",
            south,
        ),
        ("'bare.txt', columns = { ra = 1, dec = 2, distance = 3, magnitude = 4, temperature = 5 }", south),
        ("'flat.csv', far_sphere = 10", south),
        ("'cube.csv'", [0.0, 10.0, 0.0]),
        ("'cube.csv', frame = 'galactic'", [-8.6767, 4.5598, 1.9808]),
    ] {
        let script = format!("local star = catalogue {{ file = {fields} }}.points[1] print(star.x, star.y, star.z)");
        assert_close(&printed(&project, &script), &expected);
    }
    for (fields, words) in [
        ("'flat.csv'", "`far_sphere`"),
        ("'named.csv', columns = { ra = 'alpha', dec = 'detla' }", "did you mean `delta`"),
        ("'flat.csv', units = { distance = 'deg' }", "a unit of distance"),
    ] {
        check(&project, &format!("catalogue {{ file = {fields} }}")).fails(2, &[words]);
    }
}

#[test]
fn a_bare_curve_is_converted_as_asked() {
    let project = Project::new(Driver::Absent, "");
    project.write("bare.txt", "25000 3\n20000 0\n12500 3\n");
    let description = project.run("inspect bare.txt --unit cm-1 --values optical-density").succeeds().stdout;
    assert!(description.contains("400.0 to 800.0 nm") && description.contains("at 500.0 nm"), "{description}");
    project.write("named.csv", "wavelength,a,b\n400,1,0\n500,1,0\n");
    check(&project, "filter.load('named.csv', { column = 'b' })").fails(2, &["no area"]);
    check(&project, "filter.load('named.csv', { column = 'b', values = 'optical_density' })").succeeds();
}

#[test]
fn a_height_map_is_turned_and_scaled_only_when_asked() {
    let project = project();
    let script = |fields: &str| {
        format!(
            "local map = body {{ shape = shape.terrain {{ base = shape.plane {{ size = {{ 59, 39 }} }}, {fields} }} }}
             print(map:ground {{ -29.5, 1e4, -19.5 }}.y, map:ground {{ 29.5, 1e4, 19.5 }}.y)"
        )
    };
    for (name, option, stored, applied) in [
        ("south-up", "north_up", [490.0, 159.0], [100.0, 549.0]),
        ("scale-offset", "calibrated", [100.0, 549.0], [1050.0, 1274.5]),
    ] {
        let map = format!("heightmap = 'heights-{name}.tif'");
        assert!(check(&project, &script(&map)).succeeds().stderr.contains(&format!("`{option} = true`")));
        assert_close(&printed(&project, &script(&format!("{map}, {option} = false"))), &stored);
        assert_close(&printed(&project, &script(&format!("{map}, {option} = true"))), &applied);
    }
    let signed = "heightmap = 'heights-unsigned.r16', layout = { width = 65, height = 65, type = 'int16' }";
    assert!(check(&project, &script(signed)).succeeds().stderr.contains("may be uint16"));
}

#[test]
fn an_images_alpha_is_not_dropped_without_a_word() {
    let project = Project::new(Driver::Absent, "surface { image = 'title.png' }");
    for (alpha, is_reported) in [(255, false), (0, true)] {
        image::RgbaImage::from_pixel(2, 2, [255, 255, 255, alpha].into()).save(project.path("title.png")).unwrap();
        let warning = project.run("check scene.lua").succeeds().stderr;
        assert_eq!(["scene.lua:1", "title.png", "alpha"].iter().all(|word| warning.contains(word)), is_reported);
    }
}

#[test]
fn along_a_disc_starts_at_its_centre() {
    // At a radius of 1.4, `along` is 0.7. From the inner edge it would be 0.25.
    let script = "camera { position = { 1.4, 0, 6 }, look_at = { 1.4, 0, 0 }, fov = 0.1 }
        volume { shape = shape.disc { inner_radius = 1.2, radius = 2, thickness = 0.2 }, rotation = { 90, 0, 0 },
          material = material { emission = spectrum.flat(), density = 'along' } }";
    let light = Project::new(Driver::Dense, script).render("--size 1x1 --method direct").at(0, 0)[1];
    assert!((light / 0.2 - 0.7).abs() < 0.05, "{light}");
}
