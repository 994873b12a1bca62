//! Enums whose values a user chooses by name.

use crate::error::Error;

/// Declares a public enum with `ALL`, `name()`, `Display` and `FromStr`.
macro_rules! choices {
    ($(#[$about:meta])* $name:ident, $what:literal { $($(#[$doc:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant,)+
        }

        impl $name {
            /// Every value.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The name on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)+
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let found = Self::ALL.iter().copied().find(|choice| choice.name().eq_ignore_ascii_case(text));
                found.ok_or_else(|| $crate::choices::unknown($what, text, &[$($text),+]))
            }
        }
    };
}

pub(crate) use choices;

pub(crate) fn unknown(what: &str, text: &str, names: &[&str]) -> Error {
    Error::new(format!("there is no {what} `{}`", text.escape_debug())).help(format!("choose {}", either(names)))
}

/// `a, b or c`.
pub(crate) fn either(names: &[&str]) -> String {
    match names {
        [first @ .., last] if !first.is_empty() => format!("{} or {last}", first.join(", ")),
        _ => names.concat(),
    }
}
