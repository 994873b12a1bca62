//! Counts, lists and users' text, made fit to show.

use crate::limits::with_commas;

/// `1 iteration`, `2,500 iterations`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", with_commas(count as u64), if count == 1 { "" } else { "s" })
}

/// `a, b and c`; of a long list, the first few and the number left.
pub(crate) fn listed(items: &[impl AsRef<str>]) -> String {
    const MOST: usize = 12;
    let mut words: Vec<String> = items.iter().take(MOST).map(|item| plain(item.as_ref())).collect();
    if items.len() > MOST {
        words[MOST - 1] = format!("{} more", with_commas((items.len() - MOST + 1) as u64));
    }
    match words.pop() {
        Some(last) if !words.is_empty() => format!("{} and {last}", words.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// Users' text with control characters spelled out, so that it cannot drive the terminal.
pub(crate) fn plain(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Users' text as a CSV field that no spreadsheet takes for a formula.
pub(crate) fn csv_field(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let field = format!("{guard}{}", plain(text));
    if field.contains([',', ';', '"']) { format!("\"{}\"", field.replace('"', "\"\"")) } else { field }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_read_as_sentences() {
        assert_eq!(listed(&["a"]), "a");
        assert_eq!(listed(&["a", "b", "c"]), "a, b and c");
        assert!(listed(&["x"; 2011]).ends_with("x, x and 2,000 more"));
    }

    #[test]
    fn users_text_stays_text() {
        assert_eq!(plain("a\x1b[2Jb"), "a\\u{1b}[2Jb");
        assert_eq!(csv_field("=SUM(1,\"2\")"), "\"'=SUM(1,\"\"2\"\")\"");
        assert_eq!(csv_field("b[2]"), "b[2]");
    }
}
