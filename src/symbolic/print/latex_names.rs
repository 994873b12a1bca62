//! A different symbol for each name, which pdfLaTeX sets with nothing but `amsmath`.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::names::{GREEK, spelled};
use crate::words::plain;

/// The Greek capitals that do not look like Latin ones.
const CAPITALS: [&str; 11] =
    ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"];
const VARIANTS: [(char, &str); 7] = [
    ('ϕ', r"\phi"),
    ('φ', r"\varphi"),
    ('ϑ', r"\vartheta"),
    ('ϵ', r"\epsilon"),
    ('ε', r"\varepsilon"),
    ('ϱ', r"\varrho"),
    ('ℓ', r"\ell"),
];

/// A letter or a word, and the subscript that is part of the name.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Glyph {
    pub letter: String,
    pub subscript: Option<String>,
}

pub(super) struct Glyphs {
    given: FxHashMap<String, Glyph>,
    /// Comment lines on the names that could not be written as they are.
    pub legend: String,
}

impl Glyphs {
    /// `names` come with whether they take indices. `reserved` letters mean something else in these formulas.
    pub fn new(mut names: Vec<(&str, bool)>, reserved: &[&str]) -> Self {
        let bare = |letter: String| Glyph { letter, subscript: None };
        let mut taken: FxHashSet<Glyph> = reserved.iter().map(|&letter| bare(letter.to_owned())).collect();
        // Beside a vector x, neither `x1` nor `x_i` may look like its element.
        let arrays = names.iter().filter(|(_, is_indexed)| *is_indexed).filter_map(|(name, _)| as_in_print(name));
        let arrays: FxHashSet<String> =
            arrays.filter(|glyph| glyph.subscript.is_none()).map(|glyph| glyph.letter).collect();
        // `x_1` has a better claim to a subscript than `x1`.
        names.sort_by_key(|&(name, _)| (!name.contains('_'), name.is_ascii(), name));
        let (mut given, mut legend) = (FxHashMap::default(), String::new());
        for (name, _) in names {
            given.entry(name.to_owned()).or_insert_with(|| {
                let usual =
                    as_in_print(name).filter(|glyph| glyph.subscript.is_none() || !arrays.contains(&glyph.letter));
                let mut glyph = usual.filter(|glyph| !taken.contains(glyph)).unwrap_or_else(|| bare(as_typed(name)));
                while !taken.insert(glyph.clone()) {
                    glyph.letter = format!(r"\tilde{{{}}}", glyph.letter);
                }
                let subscript = glyph.subscript.as_ref().map(|text| format!("_{{{text}}}")).unwrap_or_default();
                if name.nfkc().any(|letter| !letter.is_ascii() && spelled(letter).is_none_or(|(_, is_greek)| !is_greek))
                {
                    legend += &format!("% {}{subscript} is {}\n", glyph.letter, plain(name));
                }
                glyph
            });
        }
        Self { given, legend }
    }

    pub fn has(&self, name: &str) -> bool {
        self.given.contains_key(name)
    }

    pub fn of(&self, name: &str) -> &Glyph {
        &self.given[name]
    }
}

/// `beta0`, `beta_0` and `β₀` as `\beta` with the subscript `0`. `None` for what is no word of letters and digits.
fn as_in_print(name: &str) -> Option<Glyph> {
    let name: String = name
        .chars()
        .map(|letter| if letter.is_numeric() { letter.nfkc().next() } else { Some(letter) })
        .collect::<Option<_>>()?;
    let stem = name.split('_').next()?.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let rest = name[stem.len()..].strip_prefix('_').unwrap_or(&name[stem.len()..]);
    let subscript = if stem == name { None } else { Some(word(rest)?) };
    Some(Glyph { letter: word(stem)?, subscript })
}

fn word(text: &str) -> Option<String> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    match greek_command(text) {
        _ if text.is_empty() => None,
        Some(command) => Some(command),
        None if text.len() == 1 && text != "_" && text.chars().all(is_plain) => Some(text.to_owned()),
        None if text.chars().all(|letter| letter.is_ascii_digit()) => Some(text.to_owned()),
        None if text.chars().all(is_plain) => Some(format!(r"\mathrm{{{}}}", text.replace('_', r"\_"))),
        None => {
            let letters: Vec<String> = text.chars().map(letter).collect::<Option<_>>()?;
            let whole = letters.concat().replace(r"}\mathsf{", "");
            let is_one = letters.len() == 1 || whole.starts_with(r"\mathsf{") && whole.matches('{').count() == 1;
            Some(if is_one { whole } else { format!(r"\mathrm{{{}}}", letters.join(" ")) })
        }
    }
}

fn greek_command(word: &str) -> Option<String> {
    (GREEK.contains(&word) && word != "omicron" || CAPITALS.contains(&word)).then(|| format!("\\{word}"))
}

/// Cyrillic, and the Greek that looks like Latin, are transliterated in sans serif, which nothing else is set in.
fn letter(letter: char) -> Option<String> {
    const ACCENTS: [(char, &str); 8] = [
        ('\u{300}', "grave"),
        ('\u{301}', "acute"),
        ('\u{302}', "hat"),
        ('\u{303}', "tilde"),
        ('\u{304}', "bar"),
        ('\u{306}', "breve"),
        ('\u{308}', "ddot"),
        ('\u{30c}', "check"),
    ];
    if let Some((_, command)) = VARIANTS.iter().find(|(variant, _)| *variant == letter) {
        return Some((*command).to_owned());
    }
    let mut parts = letter.nfkd();
    let base = match parts.next()? {
        base if base.is_ascii_alphanumeric() => base.to_string(),
        base => spelled(base).map(|(word, _)| greek_command(&word).unwrap_or(format!(r"\mathsf{{{word}}}")))?,
    };
    parts.try_fold(base, |inner, mark| {
        ACCENTS.iter().find(|(own, _)| *own == mark).map(|(_, accent)| format!("\\{accent}{{{inner}}}"))
    })
}

/// The name in typewriter type, with the code point of each character that the font lacks.
fn as_typed(name: &str) -> String {
    let typed = name.trim_matches('`').chars().map(|letter| match letter {
        _ if letter.is_ascii_alphanumeric() || " .,()[]=<>/*+-".contains(letter) => letter.to_string(),
        _ if letter.is_ascii_graphic() => format!(r"\symbol{{{}}}", letter as u32),
        _ => format!("(U+{:04X})", letter as u32),
    });
    format!(r"\texttt{{{}}}", typed.collect::<String>())
}
