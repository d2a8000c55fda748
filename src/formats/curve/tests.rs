use proptest::prelude::*;

use super::*;
use crate::formats::table::testing::in_every_format;
use crate::formats::testing::awkward;
use crate::shape::testing::config;

fn read(bytes: impl Into<Vec<u8>>) -> Result<CurveFile, Diagnostic> {
    parse(&mut open(&Input::new("curve", bytes.into())?)?, &CurveOptions::default())
}

#[test]
fn the_unit_is_read_where_it_is_named_and_doubted_where_it_could_be_another() {
    for (head, unit, doubts) in [
        ("", Unit::ANGSTROM, true),
        ("A 3 nm filter, or Ha-5nm\nWavelength,T\n", Unit::ANGSTROM, true),
        ("wavelength_nm,T\n", Unit::NANOMETRE, false),
        ("Wavelength,T\n(nm),(%)\n", Unit::NANOMETRE, false),
        ("Wavelength (A),T\n", Unit::ANGSTROM, false),
        ("# lambda is in Ångströms\n# Lambda (micron) 1.2\n", Unit::ANGSTROM, false),
        ("Wavelength [µm],T\n", Unit::MICROMETRE, true),
        ("Wavenumber,T\n", Unit::PER_CENTIMETRE, false),
        ("# Column 1: wavenumber in cm^-1\n# Measured in 2020\n", Unit::PER_CENTIMETRE, false),
        ("# The energy flux (erg) of a 2 m mirror\nwavelength,T\n", Unit::ANGSTROM, true),
        ("frequency,T\n", Unit::TERAHERTZ, true),
    ] {
        let file = read(format!("{head}3900,0\n4400,1\n4900,0\n")).unwrap();
        assert_eq!((file.unit, file.warnings.iter().any(|it| it.contains("`unit`"))), (unit, doubts), "{head}");
    }
}

#[test]
fn every_awkward_curve_peaks_at_550_nm() {
    for name in ["wavenumber.csv", "ev.csv", "thz.ecsv", "od.csv", "abmag.dat", "metres.ecsv"] {
        let file = read_curve(&awkward(&format!("curve-{name}")), &CurveOptions::default()).unwrap();
        let ((peak_nm, peak), (from, to)) = (file.curve.peak(), file.curve.edges(0.5));
        assert!(
            (peak_nm - 550.0).abs() < 0.05 && (peak - 1.0).abs() < 1e-9 && file.warnings.is_empty(),
            "{name}: {file:?}"
        );
        // All but the magnitudes are a Gaussian that falls by a factor of e in 40 nm.
        assert!(name == "abmag.dat" || (to - from - 80.0 * 2f64.ln().sqrt()).abs() < 0.5, "{name}: {from} to {to}");
    }
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn every_format_axis_and_measure_gives_one_curve(heights in vec![0.01..0.9f64; 4]) {
        let points = [(400.0, heights[0]), (500.0, heights[1]), (550.0, 1.0), (620.0, heights[2]), (700.0, heights[3])];
        type Measure = (&'static str, &'static str, fn(f64, f64) -> f64);
        let axes: [Measure; 8] = [
            ("wavelength", "m", |nm, _| nm * 1e-9),
            ("WAVE", "0.1nm", |nm, _| nm * 10.0),
            ("wavenumber", "1 / cm", |nm, _| 1e7 / nm),
            ("k", "um-1", |nm, _| 1e3 / nm),
            ("freq", "GHz", |nm, _| 2.997_924_58e8 / nm),
            ("nu", "Hz", |nm, _| 2.997_924_58e17 / nm),
            ("E", "keV", |nm, _| 1.239_841_984 / nm),
            ("loglam", "", |nm, _| nm.log10() + 1.0),
        ];
        let measures: [Measure; 8] = [
            ("OD", "", |_, it| -it.log10()),
            ("Absorbance", "", |_, it| -it.log10()),
            ("tau", "", |_, it| -it.ln()),
            ("gain", "dB", |_, it| 10.0 * it.log10()),
            ("m", "mag", |_, it| 9.0 - 2.5 * it.log10()),
            ("flux", "ABmag", |nm, it| 20.0 - 2.5 * (it * nm * nm).log10()),
            ("flux", "erg/s/cm2/Hz", |nm, it| it * (nm / 550.0).powi(2)),
            ("flux", "PHOTLAM", |nm, it| it * nm / 550.0),
        ];
        for pair in axes.into_iter().zip(measures) {
            let column = |(name, unit, value): Measure| (name, unit, points.map(|(nm, it)| format!("{:e}", value(nm, it))).into());
            for (format, bytes) in in_every_format(&[column(pair.0), column(pair.1)]) {
                let file = read(bytes).unwrap_or_else(|fault| panic!("{format}: {fault}"));
                let errors = file.curve.points().iter().zip(points).map(|(a, b)| (a.0 - b.0).abs() + (a.1 - b.1).abs());
                prop_assert!(errors.sum::<f64>() < 1e-5 && file.warnings.is_empty(), "{format}, {pair:?}: {file:?}");
            }
        }
    }
}

#[test]
fn the_right_columns_are_taken() {
    for text in [
        ",wavelength,T\n0,500,0.5\n1,600,1\n",
        "band,wavelength,response\nV,500,0.5\nV,600,1\n",
        "Transmission,Wavelength\n0.5,500\n1,600\n",
        "Wavelength (nm),Energy (eV),T\n500,2.48,0.5\n600,2.07,1\n",
        "An OD 4 filter\n500,0.5\n600,1\n",
        "# Spectrum of a star of magnitude 9\n500 0.5\n600 1\n",
    ] {
        assert_eq!(read(text).unwrap().curve.points(), [(500.0, 0.5), (600.0, 1.0)], "{text}");
    }
}

#[test]
fn the_measure_is_found_wherever_it_is_named() {
    for (head, values) in [
        ("# Filter X\n# Wavelength [nm]   Optical density\n", Values::OpticalDensity),
        ("Wavelength (nm) Optical Density\n", Values::OpticalDensity),
        ("##XUNITS=NM\n##YUNITS=ABSORBANCE\n", Values::OpticalDensity),
        ("# Column 1: wavelength\n# Column 2: AB mag\n# Column 3 is not OD\n", Values::AbMagnitude),
        ("wave flux\nnm mJy\n", Values::PerFrequency),
        ("wave\tAbs. QE\n", Values::Linear),
    ] {
        assert_eq!(read(format!("{head}400 2\n500 1\n600 2\n")).unwrap().values, values, "{head}");
    }
}

#[test]
fn a_table_of_something_else_is_no_evident_curve() {
    let shuffled: String =
        (0..40).map(|row| row * 17 % 40).map(|it| format!("{} {}\n", 400 + it, it * (40 - it))).collect();
    for (text, is_evident) in [
        (&*shuffled, true),
        ("wavenumber_cm,y\n20000,1\n21000,2", true),
        ("id,mass,energy\n1,0.2,5\n2,0.5,3\n3,1,9", false),
        ("Date,Transactions\n2001,5\n2002,7", false),
        ("500 1\n100 2\n900 1\n300 1.5\n700 2", false),
    ] {
        assert_eq!(read(text).unwrap().is_evident, is_evident, "{text}");
    }
}

#[test]
fn a_spoilt_first_row_does_not_pass_for_a_title() {
    assert!(read("nm,T\nn/a,0.2\n500,0.5\n600,1\n").unwrap().warnings[0].contains("line 2"));
}

#[test]
fn a_fault_names_its_line() {
    for (text, line) in [
        ("500 1\n550 n/a\n600 1", 2),
        ("500 1\nn/a 1\n600 1", 2),
        ("500,1\n600,1\n700,", 3),
        ("500 1\n-600 1", 2),
        ("x y\n500 0\n600 0", 2),
        ("<VOTABLE>\n<TR>\n", 3),
        ("wavelength,T\nfurlong,%\n---,---\n500,0\n600,1", 1),
    ] {
        assert_eq!(read(text).unwrap_err().location(), Some(("curve", line)), "{text}");
    }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn any_text_is_refused_or_gives_a_sound_curve(text in "(([0-9]{1,3}|-1|1e308|nm|eV|OD|AB|é|<TR>|<TD>|</TD>|#)[ ,;\n]){0,14}") {
        if let Ok(CurveFile { curve, .. }) = read(text) {
            prop_assert!(curve.area() > 0.0 && curve.area().is_finite() && curve.points().is_sorted_by_key(|point| point.0));
        }
    }
}
