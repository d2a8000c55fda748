//! The unit of a table's wavelengths.

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Unit {
    Angstrom,
    Nm,
    Um,
}

impl Unit {
    pub fn nanometres(self) -> f64 {
        match self {
            Self::Angstrom => 0.1,
            Self::Nm => 1.0,
            Self::Um => 1000.0,
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Angstrom => "ångströms",
            Self::Nm => "nanometres",
            Self::Um => "micrometres",
        }
    }

    pub fn named(word: &str) -> Option<Self> {
        let word = word.to_lowercase().replace('å', "a").replace('ö', "o").replace(['µ', 'μ'], "u");
        match word.trim_end_matches('s') {
            "a" | "aa" | "ang" | "angstrom" | "angstroem" => Some(Self::Angstrom),
            "nm" | "nanometre" | "nanometer" => Some(Self::Nm),
            "um" | "micron" | "micrometre" | "micrometer" | "mikrometer" => Some(Self::Um),
            _ => None,
        }
    }

    /// The first unit that a heading or a comment names. The "3 nm" of a filter's name is not one.
    pub fn mentioned_in(text: &str) -> Option<Self> {
        let mut rest = text;
        while let Some(start) = rest.find(char::is_alphabetic) {
            let (before, from_word) = rest.split_at(start);
            let (word, after) =
                from_word.split_at(from_word.find(|it: char| !it.is_alphabetic()).unwrap_or(from_word.len()));
            let is_amount = before.trim_end_matches([' ', '-']).ends_with(|it: char| it.is_ascii_digit());
            // A lone A is usually the article.
            let is_article = word.eq_ignore_ascii_case("a") && !before.ends_with(['(', '[', '_', '/']);
            if let Some(unit) = Self::named(word).filter(|_| !is_amount && !is_article) {
                return Some(unit);
            }
            rest = after;
        }
        None
    }

    /// The likeliest unit for a curve that peaks here, and another if that is plausible too.
    pub fn guess(peak: f64) -> (Self, Option<Self>) {
        match peak {
            ..30.0 => (Self::Um, None),
            ..90.0 => (Self::Nm, Some(Self::Um)),
            ..1000.0 => (Self::Nm, None),
            ..3000.0 => (Self::Nm, Some(Self::Angstrom)),
            ..5000.0 => (Self::Angstrom, Some(Self::Nm)),
            _ => (Self::Angstrom, None),
        }
    }
}
