//! Pictures, read back from their SVG, their pixels and their text.

use std::fs;

use crate::support::{Run, assert_has, thalweg, thalweg_with};

const ROSENBROCK: &str = "examples/rosenbrock.tw";
const LINE: &str = "x = [1, 2, 3, 4, 5]; y = [1.1, 1.9, 3.2, 3.8, 5.0]; param a = 0; param b = 0; fit y ~ a + b*x";
const COARSE: [&str; 6] = ["--grid", "8", "--xrange", "-1,2", "--yrange", "-1,2"];
const STAR: &str = "fill=\"#f0e442\"";
const CURVE: &str = "stroke=\"#0072b2\"";

fn plot(args: &[&str]) -> Run {
    thalweg(&[&["plot"], args].concat())
}

#[track_caller]
fn text(args: &[&str]) -> String {
    let run = plot(args);
    assert_eq!(run.status, 0, "{run:#?}");
    run.stdout
}

#[track_caller]
fn file(name: &str, args: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    text(&[args, &["-o", path.to_str().unwrap()]].concat());
    fs::read(path).unwrap()
}

/// A picture, whose first panel can be read as a person would: against its labelled ticks.
struct Svg(String);

impl Svg {
    #[track_caller]
    fn new(args: &[&str]) -> Self {
        Self(String::from_utf8(file("picture.svg", args)).unwrap())
    }

    fn value_at(&self, axis: usize, place: f64) -> f64 {
        // The tick of a label at the side is level with the middle of its digits.
        let (anchor, name, lift) = [("\"middle\">", " x=\"", 0.0), ("\"end\">", " y=\"", 3.78)][axis];
        let tick = |line: &str| {
            let value: f64 = line.split_once(anchor)?.1.strip_suffix("</text>")?.replace('−', "-").parse().ok()?;
            Some((line.split_once(name)?.1.split('"').next()?.parse::<f64>().ok()? - lift, value))
        };
        let ticks: Vec<(f64, f64)> = self.0.lines().filter_map(tick).take(3).collect();
        ticks[0].1 + (place - ticks[0].0) * (ticks[2].1 - ticks[0].1) / (ticks[2].0 - ticks[0].0)
    }

    /// The corners of the last shape with this look, which is not its sample in the legend.
    fn corners(&self, look: &str) -> Vec<[f64; 2]> {
        let outline = self.0.lines().rfind(|line| line.contains(look)).unwrap().split('"').nth(1).unwrap();
        let numbers: Vec<f64> = outline.split(['M', 'Z', ' ']).filter_map(|word| word.parse().ok()).collect();
        numbers.chunks(2).map(|pair| [0, 1].map(|axis| self.value_at(axis, pair[axis]))).collect()
    }

    fn star(&self) -> [f64; 2] {
        let corners = self.corners(STAR);
        [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64)
    }
}

#[track_caller]
fn assert_at(got: [f64; 2], want: [f64; 2]) {
    assert!((0..2).all(|axis| (got[axis] - want[axis]).abs() < 3e-3), "{got:?} is not {want:?}");
}

#[test]
fn a_path_leads_from_the_start_to_the_marked_optimum() {
    let svg = Svg::new(&["contour", ROSENBROCK, "--method", "newton,bfgs", "--grid", "40"]);
    let path = svg.corners(CURVE);
    assert_at(path[0], [-1.2, 1.0]);
    assert_at(path[path.len() - 1], [1.0, 1.0]);
    assert_at(svg.star(), [1.0, 1.0]);
    assert_has(&svg.0, &[">newton (", ">bfgs (", ">minimum<", ">x<", ">y<"]);
}

#[test]
fn other_parameters_are_held_at_the_optimum() {
    let model = "param b[3] = 0; maximize -sum((b - [1, 2, 3])^2)";
    let svg = Svg::new(&["contour", "-e", model, "--params", "b[3],b[1]", "--grid", "40"]);
    assert_at(svg.star(), [3.0, 1.0]);
    assert_has(&svg.0, &["With b[2] = 2.", ">maximum<"]);
}

#[test]
fn a_slice_is_the_graph_of_the_objective_with_a_blank_where_it_is_undefined() {
    let curve = Svg::new(&["slice", "-e", "param x = 2; minimize x - 2*sqrt(x)", "--xrange", "-2,4"]).corners(CURVE);
    assert!(curve.len() > 200 && curve[0][0] >= 0.0);
    curve.into_iter().skip(5).for_each(|[x, y]| assert_at([x, y], [x, x - 2.0 * x.sqrt()]));
}

#[test]
fn a_fitted_line_has_the_band_of_the_textbook() {
    let svg = Svg::new(&["fit", "-e", LINE]);
    let line = |x: f64| 0.09 + 0.97 * x;
    svg.corners(CURVE).into_iter().for_each(|[x, y]| assert_at([x, y], [x, line(x)]));
    // t(0.975, 3)·s·√(1/n + (x − x̄)²/Sxx), with a residual sum of squares of 0.091.
    for [x, y] in svg.corners("fill-opacity") {
        let half = 3.182446 * (0.091 / 3.0 * (0.2 + (x - 3.0).powi(2) / 10.0)).sqrt();
        assert_at([x, (y - line(x)).abs()], [x, half]);
    }
}

#[test]
fn a_fitted_density_is_drawn_over_a_histogram() {
    let svg = Svg::new(&["fit", "-e", "y = [0.2, 0.4, 0.9, 1.5, 2, 7]; param r = 1; fit y ~ Exponential(r)"]);
    svg.corners(CURVE).into_iter().for_each(|[x, y]| assert_at([x, y], [x, 0.5 * (-0.5 * x).exp()]));
    assert_has(&text(&["fit", "-e", "y = [0, 1, 1, 4]; param m = 1; fit y ~ Poisson(m)"]), &["fitted probability"]);
}

#[test]
fn a_fit_with_several_predictors_is_drawn_against_its_fitted_values() {
    let model = "x = [1, 2, 3, 4]; z = [0, 1, 0, 1]; y = [1, 3, 3, 6]; fit y ~ a*x + b*z";
    assert_has(&text(&["fit", "-e", model]), &["fitted value", "observed = fitted", "residual"]);
    assert_has(&text(&["fit", "-e", model, "--against", "x + z"]), &["x + z", "× fitted"]);
}

#[test]
fn a_column_with_few_values_gives_a_curve_for_each() {
    let model =
        "x = [1, 2, 3, 1, 2, 3]; g = [1, 1, 1, 2, 2, 2]; y = [1, 2.1, 3, 6, 7.1, 8]; param u[2] = 0; param b = 0
                 fit y ~ u[g] + b*x";
    let svg = Svg::new(&["fit", "-e", model]);
    assert_has(&svg.0, &[">g = 1<", ">g = 2<"]);
    svg.corners(CURVE).into_iter().for_each(|[x, y]| assert_at([x, y], [x, 5.0 + 0.1 / 3.0 + x]));
}

#[test]
fn a_profile_is_the_deviance() {
    // Four counts with a sum of 8.
    let svg = Svg::new(&["profile", "-e", "y = [1, 0, 4, 3]; param m = 1 in (0, inf); fit y ~ Poisson(m)"]);
    for [m, deviance] in svg.corners(CURVE).into_iter().filter(|&[_, deviance]| deviance < 3.8) {
        assert!((deviance - 2.0 * (8.0 * (2.0 / m).ln() + 4.0 * (m - 2.0))).abs() < 0.02, "{m}: {deviance}");
    }
    assert_has(&svg.0, &["m: 0.914 to 3.723"]);
}

#[test]
fn basins_tell_optima_saddles_and_lost_runs_apart() {
    let textbook = ["--fix-hessian", "pinv", "--line-search", "none", "--grid", "12"];
    let picture = text(&[&["basins", "examples/saddle.tw"], &textbook[..]].concat());
    assert_has(&picture, &["maximum (0, 0)", "saddle (1.33, 2)", "saddle (−1.33, −2)"]);
    // Downhill from x < -1 there is no bottom.
    let model = "param x = 2; param y = 1; minimize x^3 - 3*x + y^2";
    let ranges = ["--xrange", "-3,1", "--yrange", "-1,1", "--grid", "8"];
    assert_has(&text(&[&["basins", "-e", model], &ranges[..]].concat()), &["minimum (1, 0): 50%", "nowhere: 50%"]);
}

#[test]
fn convergence_compares_the_methods_that_suit_the_problem() {
    assert_has(
        &text(&["convergence", "examples/weibull.tw"]),
        &["newton (", "nelder-mead (", "error in the objective"],
    );
    assert_has(&text(&["convergence", "examples/root.tw"]), &["bisection (", "size of the residual"]);
    assert_has(&text(&["convergence", "-e", "minimize exp(x)", "-m", "newton"]), &["norm of the gradient"]);
}

#[test]
fn every_kind_fits_the_terminal_and_makes_a_png() {
    for kind in ["contour", "surface", "basins", "slice", "convergence", "fit", "profile"] {
        let grid: &[&str] = if ["contour", "surface", "basins"].contains(&kind) { &COARSE } else { &[] };
        let args = |size| [&[kind, "-e", LINE, "--size", size], grid].concat();
        let picture = text(&args("70,26"));
        assert!(picture.lines().count() <= 26 && picture.lines().all(|line| line.chars().count() <= 70), "{picture}");
        assert!(!picture.contains('\x1b') && !text(&args("12,12")).is_empty());
        let pixels = tiny_skia::Pixmap::decode_png(&file("picture.PNG", &args("320,240"))).unwrap();
        let inked = pixels.pixels().iter().filter(|pixel| pixel.red() < 200).count();
        assert!((pixels.width(), pixels.height()) == (320, 240) && inked > 1000, "{kind}: {inked}");
    }
}

#[test]
fn awkward_objectives_are_drawn() {
    for formula in
        ["0*x + 0*y", "x + y", "1e300*(x^2 + y^2)", "1e-300*(x^2 + y^2)", "floor(x)^2 + floor(y)^2", "-1/(x^2 + y^2)"]
    {
        let model = format!("param x = 1; param y = 2; minimize {formula}");
        for kind in ["contour", "surface", "slice"] {
            let Svg(svg) = Svg::new(&[kind, "-e", &model, "--grid", "12", "-m", "newton"]);
            let mut shapes = svg.lines().filter(|line| line.starts_with("<path"));
            assert!(shapes.all(|line| !line.contains("NaN") && !line.contains("inf")), "{kind} of {formula}");
        }
    }
}

#[test]
fn the_picture_does_not_depend_on_the_threads() {
    let drawn = |threads| text(&[&["basins", "examples/mixture.tw", "--threads", threads], &COARSE[..]].concat());
    assert_eq!(drawn("1"), drawn("3"));
}

#[test]
fn names_and_titles_stay_text() {
    let args = ["slice", "-e", "param `<a&b>` = 1; minimize `<a&b>`^2", "--title", "</text>\x1b[2J"];
    assert_has(&Svg::new(&args).0, &["&lt;a&amp;b&gt;", "&lt;/text&gt;\\u{1b}[2J"]);
    assert!(!text(&args).contains('\x1b'));
}

#[test]
fn mistakes_are_explained() {
    let mistakes: [(&[&str], &str); 11] = [
        (&["contour", "examples/root.tw"], "`plot slice` draws one"),
        (&["contour", "examples/weibull.tw", "--params", "k,lamda"], "did you mean `lambda`?"),
        (&["contour", ROSENBROCK, "--params", "x,x"], "two different parameters"),
        (&["contour", ROSENBROCK, "--xrange", "2,1"], "the smaller first"),
        (&["contour", "examples/weibull.tw", "--xrange", "-2,-1"], "undefined all over"),
        (&["contour", ROSENBROCK, "--zoom"], "does not apply to `plot contour`"),
        (&["contour", ROSENBROCK, "-o", "picture.pdf"], ".svg or .png"),
        (&["contour", ROSENBROCK, "-o", "absent/picture.png"], "cannot write"),
        (&["contour", ROSENBROCK, "--size", "1e9,1e9"], "from 12 to 1000 characters"),
        (&["fit", ROSENBROCK], "needs a model with a `fit` line"),
        (&["fit", "-e", LINE, "--against", "w"], "--against"),
    ];
    for (args, message) in mistakes {
        let run = plot(args);
        assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{args:?}");
        assert_has(&run.stderr, &[message]);
    }
}

#[test]
fn the_repl_draws_the_current_objective() {
    let run = thalweg_with(&[], "minimize (u - 1)^2 + 10*(v - u)^2\n:plot contour --method bfgs\n");
    assert_eq!(run.status, 0, "{run:#?}");
    assert_has(&run.stdout, &["Contours of the objective", "● bfgs (", "★ minimum"]);
}
