use glam::DVec3;
use proptest::prelude::*;

use super::*;
use crate::formats::table::testing::{Written, in_every_format};
use crate::formats::testing::awkward;
use crate::shape::testing::config;

fn read_with(bytes: impl Into<Vec<u8>>, options: &CatalogueOptions) -> Result<Catalogue, Diagnostic> {
    parse(open(&Input::new("stars", bytes.into())?, options)?, options)
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<Catalogue, Diagnostic> {
    read_with(bytes, &CatalogueOptions::default())
}

#[track_caller]
fn assert_same_stars(found: &Catalogue, expected: &Catalogue, what: &str) {
    assert_eq!(found.points.len(), expected.points.len(), "{what}: {:?}", found.warnings);
    for (a, b) in found.points.iter().zip(&expected.points) {
        let is_alike = (a.intensity / b.intensity - 1.0).abs() < 1e-4 && a.heat == b.heat;
        assert!(is_alike && a.position.distance(b.position) < 2e-6 * b.position.length(), "{what}: {a:?} is not {b:?}");
    }
}

#[test]
fn the_sun_at_ten_parsecs_is_one_sun_in_either_catalogue() {
    for text in [
        "hip,RA,Dec,dist,mag,absmag,ci\n1,6,0,10,4.83,4.83,0.65",
        "Stars\n\nra;dec;parallax;phot_g_mean_mag;bp_rp\n90;0;100;4,83;0,82",
    ] {
        let Catalogue { points, warnings, .. } = read(text).unwrap();
        assert!(points[0].position.abs_diff_eq(DVec3::NEG_Z * 10.0, 1e-9) && warnings.is_empty());
        assert!(
            (points[0].intensity - 1.0).abs() < 1e-6 && (Point::kelvin_of(points[0].heat) / 5772.0 - 1.0).abs() < 0.02
        );
    }
}

/// The definition of galactic coordinates, by spherical trigonometry.
fn galactic([ra, dec]: [f64; 2]) -> [f64; 2] {
    let (from_pole, pole_dec, dec) = ((ra - 192.859_48).to_radians(), 27.128_25f64.to_radians(), dec.to_radians());
    let latitude = (dec.sin() * pole_dec.sin() + dec.cos() * pole_dec.cos() * from_pole.cos()).asin();
    let turn =
        (dec.cos() * from_pole.sin()).atan2(dec.sin() * pole_dec.cos() - dec.cos() * pole_dec.sin() * from_pole.cos());
    [(122.931_92 - turn.to_degrees()).rem_euclid(360.0), latitude.to_degrees()]
}

fn sixtieths(angle: f64, [a, b]: [&str; 2]) -> String {
    let (sign, ticks) = (if angle < 0.0 { "-" } else { "+" }, (angle.abs() * 3.6e7).round() as u64);
    format!(
        "{sign}{:02}{a}{:02}{b}{:02}.{:04}",
        ticks / 36_000_000,
        ticks / 600_000 % 60,
        ticks / 10_000 % 60,
        ticks % 10_000
    )
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn every_format_unit_and_frame_gives_the_stars_of_a_plain_csv(
        mut stars in proptest::collection::vec([0.0..360.0, -90.0..90.0, 2.0..5000.0, -1.0..15.0, 3000.0..30_000.0f64], 1..5),
    ) {
        // Just south of the equator, the sign is all that the first field has.
        stars.push([200.0, -0.5, 10.0, 5.0, 6000.0]);
        let rows: String = stars.iter().map(|star| star.map(|it| it.to_string()).join(",") + "\n").collect();
        let expected = read(format!("ra,dec,dist,mag,teff\n{rows}")).unwrap();

        type Star = [f64; 5];
        let text = |name, unit, cell: &dyn Fn(&Star) -> String| -> Written { (name, unit, stars.iter().map(cell).collect()) };
        let column = |name, unit, value: &dyn Fn(&Star) -> f64| text(name, unit, &|star| format!("{:e}", value(star)));
        let (ra, dec) = (|it: &Star| it[0].to_radians(), |it: &Star| it[1].to_radians());
        let directions = [
            [column("RA_ICRS", "deg", &|it| it[0]), column("DE_ICRS", "deg", &|it| it[1])],
            [column("ra", "rad", &ra), column("dec", "rad", &dec)],
            [column("ra", "h", &|it| it[0] / 15.0), column("dec", "arcmin", &|it| it[1] * 60.0)],
            [text("RAJ2000", "", &|it| sixtieths(it[0] / 15.0, [" "; 2])), text("DEJ2000", "", &|it| sixtieths(it[1], [" "; 2]))],
            [text("ra", "", &|it| sixtieths(it[0] / 15.0, ["h", "m"])), text("dec", "", &|it| sixtieths(it[1], [":"; 2]))],
            [column("GLON", "deg", &|it| galactic([it[0], it[1]])[0]), column("GLAT", "deg", &|it| galactic([it[0], it[1]])[1])],
        ];
        let distances = [
            column("distance", "kpc", &|it| it[2] / 1000.0),
            column("Dist", "lyr", &|it| it[2] * 3.261_563_777),
            column("parallax", "arcsec", &|it| 1.0 / it[2]),
            column("Plx", "10-3arcsec", &|it| 1000.0 / it[2]),
            column("dist_kpc", "", &|it| it[2] / 1000.0),
            column("distmod", "mag", &|it| 5.0 * it[2].log10() - 5.0),
        ];
        let cartesian = vec![
            column("x", "kpc", &|it| it[2] * dec(it).cos() * ra(it).cos() / 1000.0),
            column("y", "pc", &|it| it[2] * dec(it).cos() * ra(it).sin()),
            column("z", "AU", &|it| it[2] * dec(it).sin() * 206_264.806),
        ];
        let places = directions.into_iter().zip(distances).map(|([a, b], distance)| vec![a, b, distance]).chain([cartesian]);
        for mut columns in places {
            columns.extend([column("Vmag", "mag", &|it| it[3]), column("Teff", "K", &|it| it[4])]);
            for (format, bytes) in in_every_format(&columns) {
                let what = format!("{format}, with {} and {}", columns[0].0, columns[2].0);
                let found = read(bytes).unwrap_or_else(|fault| panic!("{what}: {fault}"));
                assert_same_stars(&found, &expected, &what);
                prop_assert!(found.warnings.is_empty(), "{}: {:?}", what, found.warnings);
            }
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn every_row_is_placed_or_reported(body in "(([0-9]{1,2}|-3|0|x|1e300|),){3}[0-9x]\n(([0-9]{1,2}|-3|x|),){3}[0-9x]\n") {
        let catalogue = read(format!("ra,dec,parallax,mag\n30,1,2,3\n{body}")).unwrap();
        let left_out = 3 - catalogue.points.len();
        let report = format!("{left_out} of 3 rows");
        prop_assert_eq!(catalogue.warnings.iter().any(|warning| warning.contains(&report)), left_out > 0);
        prop_assert!(catalogue.points.iter().all(|point| point.position.is_finite() && point.intensity.is_finite()));
    }
}

#[test]
fn every_awkward_catalogue_gives_the_stars_that_it_lists() {
    let three = "30,10,10,4,0.5\n120,-20,20,5,0.8\n250,45,50,6,1";
    for (names, colour, rows) in [
        ("stars-cone-search.csv", "bp_rp", "100.001,20.002,100,8,0.7\n100.01,20.02,250,10,0.9\n99.95,19.97,500,12,1.1"),
        ("stars-kpc.ecsv", "teff", "30,10,1500,9,5000\n120,-20,2000,10,6000\n250,45,4000,11,9000"),
        ("stars-arcsec.ecsv", "teff", "30,10,10,4,5000\n120,-20,20,5,6000\n250,45,50,6,9000"),
        (
            "stars-radians.ecsv",
            "bp_rp",
            "28.64789,11.459156,10,4,0.5\n114.59156,-22.918312,20,5,0.8\n257.83101,45.836624,50,6,1",
        ),
        ("stars-degrees-named.ecsv", "teff", "10,41,100,4,5000\n10.5,41.2,200,5,6000\n11,41.5,500,6,9000"),
        ("stars-hash-header.txt", "ci", "30,40,10,4,0.5\n120,-20,20,5,0.6\n250,45,40,6,0.7"),
        ("stars-quoted-names.ecsv stars.vot stars.fits stars.csv.gz stars-ipac.tbl", "bp_rp", three),
        (
            "astropy-binary.vot astropy-binary2.vot.gz astropy-ascii.fits astropy-skycoord.ecsv astropy.mrt",
            "bp_rp",
            three,
        ),
        ("stars-sexagesimal.csv", "ci", "30,10,10,4,0.5\n120,-20,20,5,0.6"),
        ("stars-distance-gspphot.csv", "bp_rp", "30.1,10.2,100.5,8.1,0.7\n31.1,11.2,200.5,9.1,0.9"),
        ("stars-hyg2.csv", "ci", "30,10,20,5,0\n247.5,45,50,6,0.7"),
    ] {
        let expected = read(format!("ra_deg,dec,dist,mag,{colour}\n{rows}")).unwrap();
        for name in names.split(' ') {
            let found = read_catalogue(&awkward(name), &CatalogueOptions::default()).unwrap();
            assert_same_stars(&found, &expected, name);
            assert_eq!(found.warnings.len(), usize::from(name == "stars-hyg2.csv"), "{:?}", found.warnings);
        }
    }
}

/// The other frames' coordinates are astropy's.
#[test]
fn sirius_is_one_star_however_it_is_written() {
    let expected = read("ra,dec,dist,mag,ci\n101.287,-16.716,2.5,-1.5,0").unwrap();
    for text in [
        "l,b,dist,B,mag,ci\n227.230120,-8.890365,2.5,9,-1.5,0",
        "ecl_lon,ecl_lat,dist,mag,ci\n104.081462,-39.605137,2.5,-1.5,0",
        "RAB1950,DEB1950,dist,mag,ci\n100.728370,-16.662855,2.5,-1.5,0",
        "# ra (deg) dec (deg) distance (kpc) mag B-V\n101.287 -16.716 0.0025 -1.5 0",
        "#ra, dec, dist, mag, ci\n101.287 -16.716 2.5 -1.5 0 # Sirius",
        "# ra dec dist mag ci\n# deg deg kpc mag mag\n101.287 -16.716 0.0025 -1.5 0",
        "# ra and dec in degrees; distances in kpc\n# ra dec dist mag ci\n101.287 -16.716 0.0025 -1.5 0\n#1 2 3 4 5",
        "name ra dec dist mag ci\n\"Dog Star\" 06:45:08.88 -16:42:57.6 2.5 -1.5 0",
        "RA (J2000),Dec (J2000),Distance (light years),Mag,B-V\n6h 45m 8.88s,−16° 42′ 57.6″,8.153909,-1.5,0",
        "RAh,RAm,RAs,DE-,DEd,DEm,DEs,Plx,Vmag,B-V\n6,45,8.88,-,16,42,57.6,400,-1.5,0",
        "ra,dec,plx_value,V,ci\n101.287,-16.716,400,-1.5,0",
        "ra,dec,dist,absmag,ci\n101.287,-16.716,2.5,1.5103,0",
        "ra|dec|dist|plx|mag|ci\ndeg|deg|arcsec|mas|mag|mag\n101.287|-16.716|31|400|-1.5|0",
        "#Column\ta\t(F8.4)\tAlpha\t[ucd=pos.eq.ra;meta.main]\nra\tdec\tPlx\tVmag\tB-V\n\"h:m:s\"\t\"d:m:s\"\tmas\tmag\tmag\n\
         ---\t---\t---\t---\t---\n06 45 08.88\t-16 42 57.6\t400\t-1.5\t0",
        "------- ------- ---- ----- -----\nRAJ2000 DEJ2000 Plx( Vmag  B-V  \n(deg)   (deg)   mas) (mag) (mag)\n\
         ------- ------- ---- ----- -----\n101.287 -16.716  400  -1.5   0.0\n------- ------- ---- ----- -----",
        "<VOTABLE><TABLE><FIELD name='n'/><DATA><TABLEDATA/></DATA></TABLE><TABLE><FIELD name='a' ucd='pos.eq.ra'/>\
         <FIELD name='d' ucd='pos.eq.dec'/><FIELD name='p' ucd='pos.parallax'/><FIELD name='m' ucd='phot.mag'/><FIELD name='ci'/>\
         <DATA><TABLEDATA><TR><TD>101.287</TD><TD>-16.716</TD><TD>400</TD><TD>&#45;1.5</TD><TD>0</TD></TR></TABLEDATA></DATA>",
    ] {
        let found = read(text).unwrap_or_else(|fault| panic!("{fault}"));
        assert_same_stars(&found, &expected, text);
        assert!(found.warnings.is_empty(), "{text}: {:?}", found.warnings);
    }
}

#[test]
fn a_distance_that_is_in_doubt_is_reported() {
    for (text, parsecs, words) in [
        ("ra,dec,plx,mag,ci,distance\n30,1,10,5,0,0.02", 100.0, "disagrees with the parallaxes"),
        ("ra,dec,plx,mag,ci,dist\n30,1,0.01,5,0,100", 100.0, "arcseconds"),
        ("ra,dec,mag,ci,dist\n30,1,5,0,0.5", 0.5, "nearer than any real one"),
        ("ra dec dist mag ci pm\n30 1 9 5 0", 9.0, "fewer cells"),
    ] {
        let Catalogue { points, warnings, .. } = read(text).unwrap();
        assert!((points[0].position.length() - parsecs).abs() < 1e-9 && warnings[0].contains(words), "{warnings:?}");
    }
    for (text, words) in [
        ("source_id,ra,dec,phot_g_mean_mag,dist\n1,30,1,5,0.02", "no column of distances"),
        ("ra,dec,dist [furlong],mag\n30,1,5,5", "`furlong`"),
        ("ra dec dist mag\nDog Star 30 1 5 5", "more cells than the header"),
    ] {
        assert!(read(text).unwrap_err().message().contains(words), "{text}");
    }
}

#[test]
fn a_star_on_the_far_sphere_keeps_its_magnitude() {
    let options = CatalogueOptions { far_sphere: Some(1000.0), ..Default::default() };
    let found = read_with("ra,dec,parallax,mag\n30,1,100,4\n40,2,-1,5\n50,3,,6\n0,0,,-26.7", &options).unwrap();
    assert_same_stars(&found, &read("ra,dec,dist,mag\n30,1,10,4\n40,2,1000,5\n50,3,1000,6").unwrap(), "kept");
}
