//! What `thalweg diff` writes means what the model does. `.ci/exports` runs the R and the Python.

use std::collections::BTreeSet;
use std::process::Command;

use crate::support::{assert_has, thalweg};

const DATA: &str = "tests/data/derivatives.csv";
const EDGES: &str = include_str!("../data/edges.txt");

fn printed(model: &str, options: &[&str]) -> String {
    let run = thalweg(&[&["diff", "-e", model, "--data", DATA], options].concat());
    assert_eq!(run.status, 0, "{model}: {}", run.stderr);
    run.stdout
}

fn models(file: &str) -> impl Iterator<Item = &str> {
    file.lines().filter(|line| !line.starts_with('#'))
}

#[test]
fn printed_gradients_are_right_at_edges() {
    for model in models(EDGES) {
        let lines = printed(model, &[]);
        let numbers = |text: &str, key: &str| {
            let result = thalweg(&["eval", "-e", text, "--data", DATA, "--json"]).json();
            let list = result[key].as_array().cloned().unwrap_or_else(|| vec![result[key].clone()]);
            list.iter().map(|number| number.as_f64().unwrap_or(f64::NAN)).collect::<Vec<_>>()
        };
        let (claims, others): (Vec<&str>, Vec<&str>) = lines
            .lines()
            .filter(|line| !line.starts_with("check jacobian"))
            .partition(|line| line.starts_with("check"));
        let formulas: Vec<&str> = claims.iter().map(|line| line.split_once("] = ").unwrap().1).collect();
        let mut ours = numbers(&format!("{model}\n{}\nc({}, 0)", others.join("\n"), formulas.join(", ")), "value");
        ours.pop();
        let exact = numbers(model, "gradient");
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * b.abs();
        assert!(
            ours.len() == exact.len() && ours.iter().zip(&exact).all(is_near),
            "{model}\n{lines}{ours:?} {exact:?}"
        );
    }
}

#[test]
fn edges_that_a_formula_leaves_out_are_named() {
    for (model, edge) in [
        ("param a = 0; minimize prod(y*a + k)", "a factor in prod is 0"),
        ("param a = 2; minimize det([[a, 4], [1, a]])", "det is singular"),
        ("param a = 0; param b = 3; minimize a^b", "the base of a power 0"),
        ("param m = 1; param s = 2; param xi = 0; fit y ~ GEV(m, s, xi)", "the shape is 0"),
    ] {
        for language in ["tw", "latex"] {
            let run = thalweg(&["diff", "-e", model, "--data", DATA, "--as", language]);
            assert_has(&run.stdout, &["These formulas fail where", edge]);
            assert_has(&run.stderr, &["at the start, the printed", "is not finite"]);
        }
    }
    assert_has(&printed("param a = 1; minimize prod(y + a)", &["--as", "r"]), &["# These formulas fail where"]);
    assert!(!printed("param a = 2 in (0, inf); param b = 1; fit y ~ (k/a)^b", &[]).contains("fail"));
}

/// Names that a careless printer would confuse with one another, or with what the formulas use themselves.
const NAMES: &str = "µ μ mu ϕ φ phi ϑ θ ο o Α A доза Доза время е э e1 é è x1 x_1 x₁ x01 x_ x u1 u_i u_1 f F pi_ Gamma \
                     日本 中国 a_b_c a__b `a b` `a-b` `50%_{#$&^~\\}` βδ β0 beta0 ℓ";

fn model_of_names() -> (String, usize) {
    let names: Vec<String> = NAMES
        .split('`')
        .enumerate()
        .flat_map(|(place, part)| match place % 2 {
            0 => part.split_whitespace().map(String::from).collect(),
            _ => vec![format!("`{part}`")],
        })
        .collect();
    let declared: String = names.iter().map(|name| format!("param {name} = 1\n")).collect();
    (format!("{declared}param u[2]\nminimize u[1]*gamma(u[2]) + {}^2", names.join("^2 + ")), names.len() + 2)
}

#[test]
fn distinct_names_stay_distinct_in_latex() {
    let (model, count) = model_of_names();
    let latex = printed(&model, &["--as", "latex"]);
    let sides = latex.lines().filter_map(|line| Some(line.split_once(" &= ")?.0));
    assert_eq!(sides.collect::<BTreeSet<_>>().len(), count, "{latex}");
    assert_has(&latex, &[r"\partial \mu}", r"\partial \varphi}", r"\mathsf{doza} is доза", r"\partial x_{1}}"]);
    assert!(latex.lines().all(|line| line.starts_with('%') || line.is_ascii()), "{latex}");
}

/// Set `THALWEG_KEEP_PDF` to a file name to look at the pages.
#[test]
fn the_latex_compiles() {
    if Command::new("pdflatex").arg("--version").output().is_err() {
        return eprintln!("skipped: there is no pdflatex");
    }
    let mut body = printed(&model_of_names().0, &["--as", "latex"]);
    let wide = "param a = 1; minimize sum([[a, 2, 3, 4, 5, 6, 7, 8, 9, 10, a^2]]^3) + sum((g == \"a\")*a^2)";
    for model in models(include_str!("../data/derivatives.txt")).chain(models(EDGES)).chain([wide]) {
        body += &printed(model, &["--as", "latex", "--hessian"]);
    }
    let folder = tempfile::tempdir().unwrap();
    let preamble = r"\documentclass{article}\usepackage{amsmath}\allowdisplaybreaks\begin{document}";
    std::fs::write(folder.path().join("all.tex"), format!("{preamble}\n{body}\\end{{document}}\n")).unwrap();
    let options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "all.tex"];
    let run = Command::new("pdflatex").args(options).current_dir(folder.path()).output().unwrap();
    let log = String::from_utf8_lossy(&std::fs::read(folder.path().join("all.log")).unwrap()).into_owned();
    assert!(run.status.success() && !log.contains("Missing character"), "{}", String::from_utf8_lossy(&run.stdout));
    if let Some(path) = std::env::var_os("THALWEG_KEEP_PDF") {
        std::fs::copy(folder.path().join("all.pdf"), path).unwrap();
    }
}
