use proptest::prelude::*;

use super::testing::{contents, fits_table, in_every_format};
use super::*;
use crate::shape::testing::config;

fn message_of(bytes: impl Into<Vec<u8>>) -> String {
    contents(bytes.into()).unwrap_err().to_string()
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn every_format_gives_the_same_columns_and_numbers(
        rows in proptest::collection::vec((1e-3..1e6f64, -90.0..90.0f64, proptest::option::of(-5..30i32)), 1..9),
    ) {
        let numbers: Vec<_> = rows.iter().map(|&(a, b, c)| vec![Some(a), None, c.map(f64::from), Some(b)]).collect();
        let cells = |at: usize| numbers.iter().map(|row| row[at].map_or(String::new(), |it| it.to_string())).collect();
        let names = vec!["Alpha Cen".to_owned(); rows.len()];
        let written = [("far", "kpc", cells(0)), ("name", "", names), ("mag", "", cells(2)), ("dec", "deg", cells(3))];
        for (format, bytes) in in_every_format(&written) {
            let (columns, read) = contents(bytes).unwrap();
            let labels: Vec<_> = columns.iter().map(|it| (it.name(), it.declared_unit().unwrap_or(it.remark()))).collect();
            prop_assert_eq!(labels, written.each_ref().map(|it| (it.0, it.1)), "{}", format);
            prop_assert_eq!(&read, &numbers, "{}", format);
        }
    }
}

#[test]
fn a_format_that_knows_its_length_calls_a_cut_file_truncated() {
    let cells = || (1..9).map(|it| it.to_string()).collect();
    for (format, bytes) in in_every_format(&[("a", "", cells()), ("b", "", cells())]).into_iter().skip(7) {
        assert!(message_of(&bytes[..bytes.len() - 70]).contains("truncated"), "{format}");
    }
}

#[test]
fn a_fits_table_applies_its_scales_nulls_and_implied_decimals() {
    let cards = "TFORM1='3X';TFORM2='I';TSCAL2=0.5;TZERO2=32768;TNULL2=-1;TFORM3='1PE(9)';TFORM4='E'";
    let row = |short: i16| [&[0][..], &short.to_be_bytes(), &[0; 8], &1.5f32.to_be_bytes()].concat();
    let (_, rows) = contents(fits_table("BINTABLE", cards, &[row(-4), row(-1)])).unwrap();
    assert_eq!(rows, [[None, Some(32_766.0), None, Some(1.5)], [None, None, None, Some(1.5)]]);

    let cards = "TFORM1='F5.2';TBCOL1=1;TFORM2='D7.1';TBCOL2=6";
    assert_eq!(contents(fits_table("TABLE", cards, &[b" 12501.5D+02".into()])).unwrap().1, [[Some(12.5), Some(150.0)]]);
}

#[test]
fn a_fits_row_of_arrays_is_unrolled() {
    let row = [9f32, 500.0, 600.0, 1.0, 2.0].map(f32::to_be_bytes).concat();
    let (_, rows) = contents(fits_table("BINTABLE", "TFORM1='E';TFORM2='2E';TFORM3='2E'", &[row])).unwrap();
    assert_eq!(rows, [[Some(500.0), Some(1.0)], [Some(600.0), Some(2.0)]]);
}

#[test]
fn each_limit_is_refused_before_a_row_is_read() {
    let open = |bytes: Vec<u8>| {
        let input = Input::new("table", bytes).unwrap();
        Table::open(&input, Sought { accepts: &|_| true, needs_header: false }).err().unwrap().to_string()
    };
    let endless = String::from_utf8(fits_table("BINTABLE", "TFORM1='0D'", &[Vec::new()])).unwrap();
    assert!(open(endless.replace("NAXIS2  = 1      ", "NAXIS2  = 8000001").into()).contains("limit of 8000000 rows"));
    assert!(open("1,2\n".repeat(MAX_ROWS + 1).into()).contains("limit of 8000000 rows"));
    assert!(open("1,".repeat(MAX_COLUMNS + 9).into()).contains("limit of 10000 columns"));
    assert!(open(format!("<VOTABLE>{}", "<RESOURCE>".repeat(999)).into()).contains("nested deeper"));
    assert!(open(format!("# %ECSV 1.0\n# ---\n# {}\n", "- ".repeat(99_999)).into()).contains("nested deeper"));
}

#[test]
fn what_cannot_be_read_is_named() {
    let votable = |data: &str| {
        format!("<VOTABLE><TABLE><FIELD name=\"a\" datatype=\"int\"/><DATA>{data}</DATA></TABLE></VOTABLE>")
    };
    for (text, words) in [
        (votable("<FITS><STREAM/></FITS>"), "stored as FITS"),
        (votable("<BINARY><STREAM href=\"rows.bin\"/></BINARY>"), "not in the file"),
        ("<VOTABLE><INFO name=\"QUERY_STATUS\" value=\"ERROR\">No such table</INFO>".into(), "failed: No such table"),
        ("# %ECSV 1.0\n# ---\n# datatype:\n# - {name: a}\n# - {name: b}\nb a\n1 2".into(), "table:6"),
        ("Byte-by-byte Description\n 1- 2 I2 h RAh Hours\n-----\n(End)".into(), "rows do not follow"),
    ] {
        assert!(message_of(text).contains(words), "{words}");
    }
}
