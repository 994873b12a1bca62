//! Colour and width: how text is to look where it is shown.

use unicode_width::UnicodeWidthStr;

/// What a piece of text means to the reader. The terminal's own palette gives the colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
// Some are for the REPL's highlighting alone.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) enum Tone {
    Good,
    Doubtful,
    Bad,
    Strong,
    Faint,
    Keyword,
    Function,
    Literal,
    Marked,
}

impl Tone {
    fn code(self) -> &'static str {
        match self {
            Tone::Good => "1;32",
            Tone::Doubtful => "1;33",
            Tone::Bad => "1;31",
            Tone::Strong => "1",
            Tone::Faint => "2",
            Tone::Keyword => "1;35",
            Tone::Function => "36",
            Tone::Literal => "32",
            Tone::Marked => "1;4",
        }
    }
}

/// The default is for a file or a pipe: no colour, and sentences unbroken so that they can be searched.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Style {
    pub colour: bool,
    /// The width of the terminal, if there is one.
    pub columns: Option<usize>,
}

impl Style {
    pub fn paint(self, tone: Tone, text: &str) -> String {
        if self.colour && !text.is_empty() { format!("\x1b[{}m{text}\x1b[0m", tone.code()) } else { text.to_owned() }
    }

    /// `text` broken at spaces to fit the terminal, with a final line break.
    pub fn paragraph(self, text: &str) -> String {
        let most = self.columns.map_or(usize::MAX, |columns| columns.min(100));
        let (mut wrapped, mut used) = (String::new(), 0);
        for word in text.split(' ') {
            if used > 0 {
                let fits = used + 1 + width(word) <= most;
                wrapped.push(if fits { ' ' } else { '\n' });
                used = if fits { used + 1 } else { 0 };
            }
            wrapped.push_str(word);
            used += width(word);
        }
        wrapped + "\n"
    }

    /// A paragraph of lesser importance.
    pub fn aside(self, text: &str) -> String {
        self.paragraph(text).lines().map(|line| self.paint(Tone::Faint, line) + "\n").collect()
    }
}

/// The columns that `text` takes on a terminal, leaving out the codes of [`Style::paint`].
pub(super) fn width(text: &str) -> usize {
    let mut pieces = text.split('\x1b');
    let first = pieces.next().map_or(0, UnicodeWidthStr::width);
    first + pieces.map(|piece| piece.split_once('m').map_or(0, |(_, rest)| rest.width())).sum::<usize>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_takes_no_room() {
        let style = Style { colour: true, columns: None };
        assert_eq!(width(&style.paint(Tone::Good, "λ minimum")), 9);
    }

    #[test]
    fn only_a_terminal_wraps() {
        assert_eq!(Style::default().paragraph("one two three"), "one two three\n");
        assert_eq!(Style { colour: false, columns: Some(7) }.paragraph("one two three"), "one two\nthree\n");
    }
}
