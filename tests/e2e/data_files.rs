//! Filters, spectra and catalogues, as their publishers and their users save them.

use crate::harness::{Driver, Outcome, Project, real_file};

fn inspect(name: &str) -> Option<Outcome> {
    let project = Project::new(Driver::Absent, "");
    Some(Outcome::of(project.command(env!("CARGO_BIN_EXE_barnard")).arg("inspect").arg(real_file(name)?)).succeeds())
}

#[test]
fn every_real_filter_has_its_published_edges() {
    for (name, from, to) in [
        ("hst_wfc3_f438w.csv", 399.1, 465.1),
        ("hst_wfc3_f502n.csv", 497.7, 504.3),
        ("hst_wfc3_f555w.csv", 447.1, 606.2),
        ("hst_wfc3_f656n.csv", 655.3, 657.0),
        ("hst_wfc3_f673n.csv", 670.6, 682.5),
        ("hst_wfc3_f814w.csv", 707.2, 960.3),
        ("F090W_mean_system_throughput.txt", 795.0, 1005.0),
        ("F200W_mean_system_throughput.txt", 1755.0, 2227.0),
        ("F444W_mean_system_throughput.txt", 3881.0, 4982.0),
        ("Generic_Bessell.V.dat", 501.0, 586.0),
        ("bessell-V.ecsv", 501.0, 586.0),
        ("Johnson.V.xml", 506.0, 590.0),
        ("Asahi_CN.csv", 383.9, 390.0),
        ("astrodon_ha_3nm.csv", 654.8, 658.0),
        ("twomass_J.par", 1132.0, 1346.0),
    ] {
        let Some(Outcome { stdout, stderr, .. }) = inspect(&format!("filters/{name}")) else { return };
        let line = stdout.lines().find(|line| line.contains("half maximum")).unwrap();
        let edges: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        assert!((edges[0] / from - 1.0).abs() < 0.005 && (edges[1] / to - 1.0).abs() < 0.005, "{name}: {line}");
        assert_eq!(stderr, "", "{name}");
    }
}

#[test]
fn real_catalogues_account_for_every_row() {
    for (name, words) in [
        ("hygdata_processed_mag65.csv", ["8912 rows", "199 with no distance", "in hours"]),
        ("gaia_dr3_m45.csv", ["374 with no distance", "426 with a parallax that is not positive", "in degrees"]),
    ] {
        let Some(Outcome { stdout, stderr, .. }) = inspect(&format!("stars/{name}")) else { return };
        assert!(words.iter().all(|word| stdout.contains(word) || stderr.contains(word)), "{stdout}{stderr}");
    }
}

#[test]
fn sirius_is_where_it_is_in_the_sky() {
    let Some(path) = real_file("stars/hygdata_processed_mag65.csv") else { return };
    let script = format!(
        "catalogue {{ file = {path:?} }} local ra, dec = math.rad(101.287), math.rad(-16.716)
         camera {{ position = {{ 0, 0, 0 }}, look_at = {{ math.cos(dec) * math.cos(ra), math.sin(dec), -math.cos(dec) * math.sin(ra) }} }}"
    );
    let project = Project::new(Driver::Sparse, script);
    assert!(project.run("check scene.lua").succeeds().stderr.contains("cannot be placed"));
    let image = project.render("--size 201x201");
    assert!(image.pixels.iter().all(|pixel| pixel[1] <= image.at(100, 100)[1]) && image.at(100, 100)[1] > 0.0);
}

#[test]
fn one_curve_gives_one_picture_however_it_was_saved() {
    let curve: Vec<_> = (0..=40)
        .map(|row| (f64::from(row) * 7.5 + 480.0, f64::from(row * (40 - row) * (row + 9)) / 16_000.0))
        .collect();
    let rows = |unit: f64, scale: f64, between: &str| -> Vec<String> {
        curve.iter().map(|(nm, value)| format!("{:.5}{between}{}", nm * unit, value * scale)).collect()
    };
    let clean = rows(1.0, 1.0, ",").join("\n");
    let german =
        format!("Wellenlänge (µm);Transmission\r\n{}\r\n;\r\n", rows(1e-3, 100.0, ";").join("\r\n").replace('.', ","));
    let savings: [Vec<u8>; 9] = [
        rows(10.0, 1.0, " ").join("\n").into(),
        rows(1e-3, 1.0, "\t").join("\n").into(),
        format!("nm,T (%)\n{}", rows(1.0, 100.0, ",").join("\n")).into(),
        rows(1.0, 1.0, ",").into_iter().rev().collect::<Vec<_>>().join("\n").into(),
        format!("Filter 3, 300 nm wide, measured 2024\n\nWAVELENGTH [Å],Response\n{}", rows(10.0, 1.0, ",").join("\n"))
            .into(),
        format!("\u{FEFF}{clean}").into(),
        format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(&german).0.into(),
        format!("sep=;\n{}", rows(1.0, 1.0, ";").join("\n")).into(),
    ];
    let script = r#"
        telescope { filters = { filter.load "curve.csv", filter.band(400, 900), filter.band(500, 600) } }
        volume { shape = shape.sphere { radius = 1 }, material = material {
          dust = 2, emission = spectrum.blackbody(4000) + spectrum.lines { H_alpha = 1 },
        } }"#;
    let project = Project::new(Driver::Sparse, script);
    project.write("curve.csv", &clean);
    let expected = project.render("--size 16x16");
    for (number, bytes) in savings.iter().enumerate() {
        project.write("curve.csv", bytes);
        project.render("--size 16x16").assert_within(0.001, &expected, &format!("saving {number}"));
    }
}

#[test]
fn a_doubtful_unit_is_a_warning_that_the_option_settles() {
    let project = Project::new(Driver::Dense, "");
    project.write("infrared.txt", "3900 2\n4400 2\n4900 2");
    project.write("scene.lua", "\nspectrum.load 'infrared.txt'");
    let warning = project.run("check scene.lua").succeeds().stderr;
    assert!(
        ["warning", "scene.lua:2", "infrared.txt", "`unit`"].iter().all(|word| warning.contains(word)),
        "{warning}"
    );
    for call in
        ["('infrared.txt', { unit = 'nm' })", "{ file = 'infrared.txt', unit = 'nm' }", "('infrared.txt', 'nm')"]
    {
        project.write("scene.lua", format!("telescope 'webb' settings {{ background = spectrum.load{call} }}"));
        assert_eq!(project.run("check scene.lua").succeeds().stderr, "");
        assert!((project.render("--size 1x1").at(0, 0)[0] - 1.8).abs() < 0.02);
    }
}

#[test]
fn a_bad_data_file_is_named_with_its_line() {
    let project = Project::new(Driver::Absent, "filter.load 'curve.csv'");
    project.run("check scene.lua").fails(2, &["scene.lua:1", "curve.csv", "missing"]);
    project.write("curve.csv", "500,0\n550,oops\n600,0");
    for command in ["check scene.lua", "inspect curve.csv"] {
        project.run(command).fails(2, &["curve.csv:2", "`oops`"]);
    }
}
