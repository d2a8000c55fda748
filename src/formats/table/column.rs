//! What a table says about a column.

/// What a format does not say is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub heading: String,
    /// As declared apart from the heading.
    pub unit: String,
    /// The Virtual Observatory's "unified content descriptor", such as `pos.eq.ra;meta.main`.
    pub ucd: String,
    pub description: String,
}

impl Column {
    pub fn new(heading: &str) -> Self {
        Self { heading: heading.trim().into(), ..Self::default() }
    }

    /// The heading without its remark.
    pub fn name(&self) -> &str {
        self.parts().0
    }

    /// What follows the name in `ra (deg)`, `ra [deg]`, `ra/deg` or `ra in deg`.
    pub fn remark(&self) -> &str {
        self.parts().1
    }

    /// `None` where the format's way of saying "no unit" stands.
    pub fn declared_unit(&self) -> Option<&str> {
        let unit = self.unit.trim();
        let is_blank = unit.chars().all(|it| "-()[]\" ".contains(it));
        let is_none = ["none", "null", "unknown", "n/a"].iter().any(|word| unit.eq_ignore_ascii_case(word));
        (!is_blank && !is_none).then_some(unit)
    }

    /// Whether the descriptor's first word, which says what the quantity is, is this one.
    pub fn has_ucd(&self, word: &str) -> bool {
        self.ucd.split(';').next().is_some_and(|first| first.trim().eq_ignore_ascii_case(word))
    }

    fn parts(&self) -> (&str, &str) {
        let marks =
            ["(", "[", "（", "/", " in "].into_iter().filter_map(|mark| Some((self.heading.find(mark)?, mark.len())));
        match marks.min().filter(|_| !self.heading.eq_ignore_ascii_case("n/a")) {
            Some((at, length)) => {
                (self.heading[..at].trim(), self.heading[at + length..].trim_end_matches([')', ']', '）']).trim())
            }
            None => (&self.heading, ""),
        }
    }
}
