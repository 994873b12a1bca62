//! The source keeps to what the manual says of it.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::ROOT;

fn read(path: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        _ if path.file_stem().is_some_and(|stem| stem == "tests") => Vec::new(),
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => [path.with_extension("rs")].into_iter().filter(|path| path.is_file()).collect(),
    }
}

#[test]
fn no_import_points_backwards() {
    let page = read("docs/architecture.md");
    let rows = page.split("\n## ").next().unwrap().lines().filter(|line| line.starts_with("| `"));
    let layers: Vec<Vec<&str>> =
        rows.map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).collect()).collect();
    for (depth, layer) in layers.iter().enumerate() {
        for module in layer {
            let files = sources(Path::new(ROOT).join("src").join(module));
            assert!(!files.is_empty(), "there is no module {module}");
            for file in files {
                let text = fs::read_to_string(&file).unwrap();
                let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
                let later =
                    layers[depth + 1..].concat().into_iter().find(|later| code.contains(&format!("crate::{later}::")));
                assert_eq!(later, None, "{}", file.display());
            }
        }
    }
}

#[test]
fn the_manual_lists_every_limit() {
    let (code, page) = (read("src/limits.rs"), read("docs/limits.md"));
    let limits: Vec<&str> = code.split(": Limit =").skip(1).collect();
    assert_eq!(limits.len(), page.lines().filter(|line| line.starts_with("| ")).count() - 2);
    for limit in limits {
        let most = limit.split("most: ").nth(1).unwrap().split(',').next().unwrap().replace('_', ",");
        let row = format!("| {most} | {}", limit.split('"').nth(1).unwrap());
        assert!(page.contains(&row), "{row}");
    }
}
