//! Faults in what a user gave us, each with its file and line.

use std::fmt;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// A text file, under the name by which its user knows it.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    /// From 1.
    pub line: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.source.name, self.line)
    }
}

/// A fault in an input: its cause, where it is and how to mend it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    message: String,
    place: Option<Place>,
    help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), place: None, help: None }
    }

    pub(crate) fn at(self, place: impl Into<Option<Place>>) -> Self {
        Self { place: place.into(), ..self }
    }

    /// For a fault that has a file but no line.
    pub(crate) fn in_file(self, name: &str) -> Self {
        Self { message: format!("{name}: {}", self.message), ..self }
    }

    /// For a fault that came up on the way through the timeline.
    pub(crate) fn in_frame(self, frame: u64) -> Self {
        Self { message: format!("{} (in frame {frame})", self.message), ..self }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file and the line, where the fault has them.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.place.as_ref().map(|place| (&*place.source.name, place.line))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut group = Group::with_title(Level::ERROR.no_name().primary_title(&self.message));
        if let Some(Place { source, line }) = &self.place {
            let text = source.text.lines().nth(line.saturating_sub(1)).unwrap_or(" ");
            // A generated scene can be one line of many megabytes.
            let text = &text[..text.floor_char_boundary(400)];
            let span = (text.len() - text.trim_start().len()).min(text.trim_end().len())..text.trim_end().len();
            let snippet = Snippet::source(text).line_start(*line).path(&source.name);
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(span)));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        formatter.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Diagnostic {}

/// Help for a name that is not among the known ones.
pub fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let wrong: String = wrong.to_lowercase().chars().take(80).collect();
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&wrong, &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.55 => format!("did you mean `{nearest}`?"),
        Some(_) => {
            format!("choose from {}", known.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", "))
        }
        None => "there are none".into(),
    }
}
