//! The files of a folder do not import each other in circles. A subfolder counts as one file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::support::ROOT;

/// A module or an item, as its names from the root of the crate.
type Place = Vec<String>;

/// What one file imports, and which of its names stand for something elsewhere.
#[derive(Default)]
struct Module {
    uses: Vec<Place>,
    aliases: BTreeMap<String, Place>,
    /// The modules of which it takes every name.
    globs: Vec<Place>,
    /// Every word outside its `use` and `mod` lines.
    words: BTreeSet<String>,
    defined: BTreeSet<String>,
}

/// Words, `::` and single marks, without comments, the contents of strings and the tests at the end.
fn tokens(source: &str) -> Vec<&str> {
    let (mut rest, mut found) = (source.split("#[cfg(test)]\nmod tests {").next().unwrap(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let through = |skipped: usize, end: &str| skipped + rest[skipped..].find(end).unwrap() + end.len();
        let length = match first {
            '/' if rest.starts_with("//") => through(0, "\n"),
            'r' if rest.starts_with("r#\"") => through(3, "\"#"),
            'r' if rest.starts_with("r\"") => through(2, "\""),
            '"' => {
                let mut is_escaped = true;
                let ends = |letter: char| {
                    let is_end = !is_escaped && letter == '"';
                    is_escaped = !is_escaped && letter == '\\';
                    is_end
                };
                rest.find(ends).unwrap() + 1
            }
            '\'' if rest.starts_with("'\\") => through(3, "'"),
            '\'' if rest.starts_with("'\"'") => 3,
            ':' if rest.starts_with("::") => 2,
            _ if is_word(first) => rest.find(|letter| !is_word(letter)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        found.extend((!first.is_whitespace() && !rest.starts_with("//")).then_some(&rest[..length]));
        rest = &rest[length..];
    }
    found
}

/// Reads a path or a tree of them from the front of `tokens`. Each comes with the name that it is known by.
fn paths<'a>(tokens: &mut &[&'a str], mut path: Vec<&'a str>, found: &mut Vec<(Vec<&'a str>, &'a str)>) {
    let first = tokens.split_off_first().copied().unwrap();
    if first == "{" {
        while tokens[0] != "}" {
            paths(tokens, path.clone(), found);
            *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
        }
        *tokens = &tokens[1..];
        return;
    }
    path.extend((first != "self").then_some(first));
    match **tokens {
        ["::", ..] => {
            *tokens = &tokens[1..];
            paths(tokens, path, found);
        }
        ["as", name, ..] => {
            *tokens = &tokens[2..];
            found.push((path, name));
        }
        _ => found.extend(path.last().copied().map(|name| (path.clone(), name))),
    }
}

fn read(source: &str, own: &Place) -> Module {
    let (all, mut module) = (tokens(source), Module::default());
    let (mut rest, mut previous) = (&all[..], "");
    while let [first, second, ..] = *rest {
        let is_use = first == "use" && second != "<";
        if first == "(" && second == "in" {
            // A visibility names a module without using it.
            rest = &rest[rest.iter().position(|&token| token == ")").unwrap()..];
        } else if first == "mod" {
            rest = &rest[2..];
        } else if is_use || second == "::" {
            let mut found = Vec::new();
            rest = &rest[usize::from(is_use)..];
            paths(&mut rest, Vec::new(), &mut found);
            for (path, name) in found {
                module.words.extend((!is_use).then(|| path[0].to_owned()));
                let mut place = own.clone();
                for part in path {
                    match part {
                        "crate" => place.clear(),
                        "super" => drop(place.pop()),
                        "*" => module.globs.push(place.clone()),
                        _ => place.push(part.to_owned()),
                    }
                }
                // To pass a name on is not to use it.
                module.uses.extend((!is_use || !["pub", ")"].contains(&previous)).then(|| place.clone()));
                module.aliases.extend(is_use.then(|| (name.to_owned(), place)));
            }
        } else {
            let defines = ["fn", "struct", "enum", "trait", "type", "const", "static"].contains(&first);
            module.defined.extend(defines.then(|| second.to_owned()));
            module.words.insert(first.to_owned());
            rest = &rest[1..];
        }
        previous = first;
    }
    let passed_on_and_used = module.aliases.iter().filter(|(name, _)| module.words.contains(*name));
    module.uses.extend(passed_on_and_used.map(|(_, place)| place.clone()));
    module
}

/// The module that defines `place`.
fn home(modules: &BTreeMap<Place, Module>, place: &[String]) -> Place {
    let depth = (0..=place.len()).rfind(|&depth| modules.contains_key(&place[..depth])).unwrap();
    let (module, Some(name)) = (&modules[&place[..depth]], place.get(depth)) else { return place.to_vec() };
    let has_it = |glob: &&Place| modules.get(*glob).is_some_and(|other| other.defined.contains(name));
    match module.aliases.get(name).filter(|target| !target.starts_with(&place[..=depth])) {
        Some(target) => home(modules, &[target, &place[depth + 1..]].concat()),
        None => module.globs.iter().find(has_it).cloned().unwrap_or_else(|| place[..depth].to_vec()),
    }
}

/// For each folder with a circle: the imports that lie on one.
fn circles(sources: &BTreeMap<Place, String>) -> BTreeMap<String, Vec<String>> {
    let modules: BTreeMap<_, _> = sources.iter().map(|(place, text)| (place.clone(), read(text, place))).collect();
    let mut imports: BTreeMap<String, BTreeSet<(&str, String)>> = BTreeMap::new();
    for (from, module) in &modules {
        for to in module.uses.iter().map(|place| home(&modules, place)).filter(|to| to != from) {
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let files =
                (from.get(shared).map_or("mod", String::as_str), to.get(shared).cloned().unwrap_or("mod".into()));
            imports.entry(from[..shared].join("/")).or_default().insert(files);
        }
    }
    let mut found: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (folder, imports) in &imports {
        for (from, to) in imports {
            let mut reached = vec![to.as_str()];
            while let Some((_, next)) = imports.iter().find(|(a, b)| reached.contains(a) && !reached.contains(&&**b)) {
                reached.push(next);
            }
            if reached.contains(from) {
                found.entry(folder.clone()).or_default().push(format!("{from} → {to}"));
            }
        }
    }
    found
}

fn gather(folder: &Path, place: &Place, sources: &mut BTreeMap<Place, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let inner = [&place[..], &[stem.to_owned()]].concat();
        match stem {
            "tests" | "testing" | "snapshots" | "main" => {}
            _ if path.is_dir() => gather(&path, &inner, sources),
            "mod" | "lib" => drop(sources.insert(place.clone(), fs::read_to_string(&path).unwrap())),
            _ => drop(sources.insert(inner, fs::read_to_string(&path).unwrap())),
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut sources = BTreeMap::new();
    gather(&Path::new(ROOT).join("src"), &Vec::new(), &mut sources);
    let found = circles(&sources);
    let lines: Vec<String> =
        found.iter().map(|(folder, imports)| format!("{folder}: {}", imports.join(", "))).collect();
    assert!(lines.is_empty(), "\n{}", lines.join("\n"));
}

#[test]
fn each_way_of_making_a_circle_is_found() {
    let count = |parent: &str, a: &str, b: &str| {
        let files = [("", "mod f;\n"), ("f", parent), ("f a", a), ("f b", b)];
        let place = |names: &str| names.split_whitespace().map(String::from).collect();
        circles(&files.map(|(names, text)| (place(names), format!("{text};\n"))).into()).len()
    };
    assert_eq!(count("", "use super::b::B", "use crate::f::{a::{self, A}, x}"), 1);
    assert_eq!(count("", "fn f() { super::b::g() }", "use super::a::*"), 1);
    assert_eq!(count("struct Shared; fn run() { a::run() }", "use super::Shared", ""), 1);
    assert_eq!(count("pub use a::A; struct Shared(A)", "use super::Shared", ""), 1);
    assert_eq!(count("pub(crate) use a::A as First; pub use b::*", "use super::g", "use super::First; fn g() {}"), 1);
    assert_eq!(
        count("pub use a::A; struct Shared", "use super::{Shared, b::B}", "// use super::A\nf(\"super::A\")"),
        0
    );
}
