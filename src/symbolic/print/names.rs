//! Names that are safe in the language being written.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::symbolic::scope::Scope;
use crate::symbolic::term::{Head, Symbol, Term};

/// In the order of the code points from `α`, and from `Α`.
pub(super) const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "omicron", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

pub(super) fn symbol_of(term: &Term) -> Option<&Symbol> {
    match &term.head {
        Head::Symbol(symbol) | Head::Extent(_, symbol) => Some(symbol),
        _ => None,
    }
}

/// Renames each generator's variable that would hide another name in its body.
pub(super) fn with_distinct_variables(scope: &mut Scope<'_>, term: &Term) -> Term {
    term.rewritten(&mut |part| {
        let (Head::Generator, [body, variable, over]) = (&part.head, part.parts.as_slice()) else { return part };
        let hides = |name: &str| {
            body.any(&|inner| inner != variable && symbol_of(inner).is_some_and(|other| other.name == name))
        };
        if symbol_of(variable).is_none_or(|own| !hides(&own.name)) {
            return part;
        }
        let usual = ["i", "j", "k", "l", "m"].map(String::from);
        let name = usual.into_iter().chain((2..).map(|number| format!("i{number}"))).find(|name| !hides(name));
        let renamed = scope.variable(&name.expect("there is no end of numbers"), over);
        Term::generator(body.replaced(variable, &renamed), renamed, over.clone())
    })
}

/// In the order of the code points from `а`.
const CYRILLIC: [&str; 32] = [
    "a", "b", "v", "g", "d", "e", "zh", "z", "i", "j", "k", "l", "m", "n", "o", "p", "r", "s", "t", "u", "f", "kh",
    "c", "ch", "sh", "shch", "q", "y", "x", "eh", "yu", "ya",
];

/// A Greek or Cyrillic letter in Latin ones, and whether it is Greek.
pub(super) fn spelled(letter: char) -> Option<(String, bool)> {
    let lower = letter.to_lowercase().next()?;
    let from = |words: &[&'static str], first: char| words.get((lower as usize).checked_sub(first as usize)?).copied();
    let word = from(&GREEK, 'α').or(from(&CYRILLIC, 'а'))?;
    let word = if lower == letter { word.to_owned() } else { word[..1].to_uppercase() + &word[1..] };
    Some((word, lower < 'а'))
}

/// `name` in ASCII letters, digits and single underscores, without accents and with other alphabets spelled out.
pub(super) fn in_ascii(name: &str) -> String {
    let mut text = String::new();
    for letter in name.nfkd().filter(|&letter| !is_combining_mark(letter)) {
        match spelled(letter) {
            _ if letter.is_ascii_alphanumeric() => text.push(letter),
            Some((word, _)) => text += &word,
            None if !text.is_empty() && !text.ends_with('_') => text.push('_'),
            None => {}
        }
    }
    text.trim_end_matches('_').to_owned()
}

/// A different identifier for each of the model's names.
pub(super) struct Identifiers {
    given: FxHashMap<String, String>,
}

impl Identifiers {
    /// `reserved` are lists of words, with spaces between.
    pub fn new<'n>(names: impl IntoIterator<Item = &'n str>, reserved: &[&str]) -> Self {
        let mut taken: FxHashSet<String> =
            reserved.iter().flat_map(|words| words.split_whitespace()).map(String::from).collect();
        let mut names: Vec<&str> = names.into_iter().collect();
        // Names that are fine as they are get the first choice.
        names.sort_by_key(|name| in_ascii(name) != *name);
        let mut given = FxHashMap::default();
        for name in names {
            given.entry(name.to_owned()).or_insert_with(|| {
                let mut identifier = in_ascii(name);
                if !identifier.starts_with(char::is_alphabetic) {
                    identifier.insert(0, 'v');
                }
                while !taken.insert(identifier.clone()) {
                    identifier.push('_');
                }
                identifier
            });
        }
        Self { given }
    }

    pub fn of(&self, name: &str) -> &str {
        &self.given[name]
    }
}

#[cfg(test)]
mod tests {
    use super::Identifiers;

    #[test]
    fn every_name_becomes_its_own_safe_identifier() {
        let names = ["λ", "lambda", "`Wind (m/s)`", "β₀", "2nd", "日本", "Доза", "µé", "x\"); quit(\""];
        let identifiers = Identifiers::new(names, &["def lambda"]);
        let expected = ["lambda__", "lambda_", "Wind_m_s", "beta0", "v2nd", "v", "Doza", "mue", "x_quit"];
        assert_eq!(names.map(|name| identifiers.of(name)), expected);
    }
}
