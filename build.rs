//! Lists the models and data files in `examples/`, so that the program bundles whatever is there.

use std::path::Path;
use std::{env, fs, io};

const BUNDLED: [&str; 6] = ["tw", "csv", "tsv", "txt", "dat", "xlsx"];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=examples");
    let mut names = Vec::new();
    for file in fs::read_dir("examples")? {
        let name = file?.file_name().to_string_lossy().into_owned();
        if name.rsplit_once('.').is_some_and(|(_, extension)| BUNDLED.contains(&extension)) {
            names.push(name);
        }
    }
    names.sort();
    let entry = |name| {
        format!("({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/examples/\", {name:?}))),\n")
    };
    let folder = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&folder).join("examples.rs"), format!("&[{}]", names.iter().map(entry).collect::<String>()))
}
