//! A page as SVG. Text stays text, so that it can be searched and edited.

use super::page::{Page, WIDTH};
use super::shape::{DASHES, Shape};
use crate::plot::colour::{Colour, WASH};
use crate::plot::figure::{Anchor, Point};

pub(super) fn write(page: &Page, scale: f64) -> String {
    let (height, title) = (rounded(page.height), escaped(&page.title));
    let [outer_width, outer_height] = [WIDTH, page.height].map(|length| rounded(length * scale));
    let shapes: String = page.shapes.iter().map(element).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{outer_width}\" height=\"{outer_height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"DejaVu Sans, Verdana, sans-serif\" fill-rule=\"evenodd\" \
         stroke-linejoin=\"round\">\n<title>{title}</title>\n\
         <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#ffffff\"/>\n{shapes}</svg>\n"
    )
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Lines { lines, colour, width, is_dashed } => {
            let dashes = format!(" stroke-dasharray=\"{} {}\"", DASHES[0], DASHES[1]);
            let dashes = if *is_dashed { dashes.as_str() } else { "" };
            path(lines, "", &format!("fill=\"none\" {}{dashes}", stroke(*colour, *width)))
        }
        Shape::Polygons { rings, colour, edge } => {
            let edge = edge.map(|(colour, width)| format!(" {} paint-order=\"stroke\"", stroke(colour, width)));
            path(rings, "Z", &format!("fill=\"{}\"{}", hex(*colour), edge.unwrap_or_default()))
        }
        Shape::Wash { ring, colour } => {
            path(std::slice::from_ref(ring), "Z", &format!("fill=\"{}\" fill-opacity=\"{WASH}\"", hex(*colour)))
        }
        Shape::Text { text, .. } if text.is_empty() => String::new(),
        Shape::Text { at, text, size, colour, anchor, is_upright } => {
            let [x, y] = at.map(rounded);
            let anchor = match anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            let turn = if *is_upright { format!(" transform=\"rotate(-90 {x} {y})\"") } else { String::new() };
            let look = format!("font-size=\"{size}\" fill=\"{}\" text-anchor=\"{anchor}\"{turn}", hex(*colour));
            format!("<text x=\"{x}\" y=\"{y}\" {look}>{}</text>\n", escaped(text))
        }
    }
}

fn path(lines: &[Vec<Point>], ending: &str, look: &str) -> String {
    let line = |points: &Vec<Point>| {
        let points: Vec<_> = points.iter().map(|&[x, y]| format!("{} {}", rounded(x), rounded(y))).collect();
        format!("M{}{ending}", points.join(" "))
    };
    let outline: String = lines.iter().filter(|points| points.len() > 1).map(line).collect();
    if outline.is_empty() { outline } else { format!("<path d=\"{outline}\" {look}/>\n") }
}

fn stroke(colour: Colour, width: f64) -> String {
    format!("stroke=\"{}\" stroke-width=\"{}\"", hex(colour), rounded(width))
}

fn hex(Colour([red, green, blue]): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn rounded(length: f64) -> f64 {
    (length * 100.0).round() / 100.0
}

/// The page has dealt with control characters. XML forbids two more.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
