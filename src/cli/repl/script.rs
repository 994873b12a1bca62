//! The REPL's model as a list of statements, kept in an order in which a file could have them.

use std::collections::{BTreeMap, BTreeSet};

use super::entry::{Entry, Key};
use crate::cli::origin::Origin;
use crate::error::{Error, Result};
use crate::report::listed;
use crate::syntax::StatementKind;

#[derive(Debug, Clone, Default)]
pub(super) struct Script {
    pub entries: Vec<Entry>,
}

impl Script {
    pub fn find(&self, key: &Key) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key == *key)
    }

    pub fn declares_parameters(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry.kind(), StatementKind::Param { .. }))
    }

    /// Adds a statement, in place of the one that defined the same. Call [`Script::sort`] when all are added.
    pub fn put(&mut self, mut entry: Entry) {
        if entry.key.is_goal() {
            // An objective and equations exclude each other.
            let is_objective = entry.key == Key::Objective;
            self.entries.retain(|old| !old.key.is_goal() || (old.key == Key::Objective) == is_objective);
        }
        // One objective replaces all the `fit` lines.
        let mut is_first = true;
        self.entries.retain(|old| old.key != entry.key || std::mem::take(&mut is_first));
        match self.entries.iter_mut().find(|old| old.key == entry.key) {
            Some(old) => {
                if entry.above.is_empty() {
                    entry.above = std::mem::take(&mut old.above);
                }
                *old = entry;
            }
            None => self.entries.push(entry),
        }
    }

    /// Moves each statement down below those that it uses, and no further. `has_column` says whether the data file at
    /// a path has a column of some name.
    pub fn sort(&mut self, has_column: impl Fn(&str, &str) -> bool) -> Result<()> {
        let needs = self.needs(has_column);
        let mut users = vec![Vec::new(); needs.len()];
        for (user, needed) in needs.iter().enumerate() {
            needed.iter().for_each(|&provider| users[provider].push(user));
        }
        let mut waiting: Vec<usize> = needs.iter().map(BTreeSet::len).collect();
        let mut ready: BTreeSet<usize> = (0..needs.len()).filter(|&index| waiting[index] == 0).collect();
        let mut order = Vec::new();
        while let Some(next) = ready.pop_first() {
            order.push(self.entries[next].clone());
            for &user in &users[next] {
                waiting[user] -= 1;
                ready.extend((waiting[user] == 0).then_some(user));
            }
        }
        if order.len() < needs.len() {
            return Err(self.circle(&needs, &waiting));
        }
        self.entries = order;
        Ok(())
    }

    /// For each statement, those that must come before it.
    fn needs(&self, has_column: impl Fn(&str, &str) -> bool) -> Vec<BTreeSet<usize>> {
        let places: BTreeMap<&Key, usize> = self.entries.iter().map(|entry| &entry.key).zip(0..).collect();
        let files: Vec<_> = places.iter().filter(|(key, _)| matches!(key, Key::Columns(_))).collect();
        let provider = |key: &Key| {
            let file = || files.iter().find(|(file, _)| has_column(file.name(), key.name())).map(|(_, place)| **place);
            places.get(key).copied().or_else(|| if matches!(key, Key::Value(_)) { file() } else { None })
        };
        // The model explains a statement that uses its own name better than a circle of one would.
        let needs = |(index, entry): (usize, &Entry)| {
            let objective = matches!(entry.key, Key::Check(_)).then_some(&Key::Objective);
            entry.uses.iter().chain(objective).filter_map(provider).filter(|&other| other != index).collect()
        };
        self.entries.iter().enumerate().map(needs).collect()
    }

    /// The error for statements that wait for one another.
    fn circle(&self, needs: &[BTreeSet<usize>], waiting: &[usize]) -> Error {
        let mut path: Vec<usize> = Vec::new();
        let mut next = waiting.iter().position(|&count| count > 0);
        while let Some(index) = next.filter(|index| !path.contains(index)) {
            path.push(index);
            next = needs[index].iter().copied().find(|&other| waiting[other] > 0);
        }
        let circle = path.iter().skip_while(|&&index| Some(index) != next);
        let names: Vec<String> = circle.map(|&index| format!("`{}`", self.entries[index].key.name())).collect();
        Error::new(format!("{} would be defined in terms of each other", listed(&names)))
            .help("a definition stays a formula and follows what it uses, so give one of them a value of its own")
    }

    /// Everything that `entries` use, at first hand or through other statements.
    pub fn reach<'a>(&'a self, entries: impl IntoIterator<Item = &'a Entry>) -> BTreeSet<&'a Key> {
        let mut reached: BTreeSet<&Key> = entries.into_iter().flat_map(|entry| &entry.uses).collect();
        for entry in self.entries.iter().rev() {
            if reached.contains(&entry.key) {
                reached.extend(&entry.uses);
            }
        }
        reached
    }

    pub fn goals(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.key.is_goal())
    }

    /// The text to build the model from.
    pub fn origin(&self) -> Origin {
        let mut origin = Origin::new("the model so far");
        for entry in &self.entries {
            origin.copy(&entry.typed, entry.range());
            origin.insert("\n");
        }
        origin
    }

    /// The text for people, with its comments.
    pub fn text(&self) -> String {
        self.entries.iter().map(|entry| format!("{}{}{}\n", entry.above, entry.text(), entry.beside)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::repl::entry::entries;

    fn script(text: &str) -> Result<String> {
        let mut script = Script::default();
        entries("test", text)?.0.into_iter().for_each(|entry| script.put(entry));
        script.sort(|_, column| column == "y")?;
        Ok(script.text())
    }

    #[test]
    fn a_redefinition_moves_below_what_it_uses() {
        let text = "a = 1; minimize (x - a)^2; b = 2; a = b*sum(y); data \"d.csv\"";
        assert_eq!(script(text).unwrap(), "b = 2\ndata \"d.csv\"\na = b*sum(y)\nminimize (x - a)^2\n");
    }

    #[test]
    fn bound_names_are_no_dependency() {
        let text = "f(a) = sum(a*i for i in 1:3)\na = f(2)\ni = a\n";
        assert_eq!(script(text).unwrap(), text);
    }

    #[test]
    fn a_circle_is_named() {
        let error = script("c = a; a = 1; b = a; a = b").unwrap_err();
        assert_eq!(error.message(), "`a` and `b` would be defined in terms of each other");
    }

    #[test]
    fn comments_are_kept() {
        let text = "# Title\n\na = 1  # one\n\n# Next\nb = [1, # inside\n 2]\n# The end\n";
        assert_eq!(script(text).unwrap(), text);
    }
}
