//! The verdicts on derivatives, as text and as JSON.

use serde_json::{Value, json};

use super::number::{exact, significant};
use super::{Align, Style, Table, Tone, counted, csv_field, json, plain};
use crate::check::audit::{Audit, StepErrors};
use crate::check::{Diagnosis, Finding, Sighting};
use crate::error::{Diagnostic, shortened};
use crate::numeric::differences::Scheme;
use crate::objective::Parameters;

pub(crate) struct CheckReport<'a> {
    pub parameters: &'a Parameters,
    pub findings: &'a [Finding],
    /// Finds a span in the text that the user wrote.
    pub locate: &'a dyn Fn(Diagnostic) -> Diagnostic,
}

impl CheckReport<'_> {
    pub fn is_ok(&self) -> bool {
        self.findings.iter().all(|finding| finding.fault.is_none())
    }

    pub fn text(&self, style: Style) -> String {
        let wrong = self.findings.iter().filter(|finding| finding.fault.is_some()).count();
        let is_partial = self.findings.iter().any(|finding| !finding.unreached.is_empty());
        let headline = match (wrong, self.findings.len()) {
            (0, _) if is_partial => "No mistake was found, but not every branch was checked.".to_owned(),
            (0, 1) => "The derivative is right.".to_owned(),
            (0, 2) => "Both derivatives are right.".to_owned(),
            (0, all) => format!("All {all} derivatives are right."),
            (_, 1) => "The derivative is wrong.".to_owned(),
            (1, all) => format!("1 of {all} derivatives is wrong."),
            (wrong, all) => format!("{wrong} of {all} derivatives are wrong."),
        };
        let mut table = Table::new([("", Align::Left); 3]);
        let mut notes = String::new();
        for finding in self.findings {
            let (tone, word) = match finding.fault {
                Some(_) => (Tone::Bad, "wrong"),
                None if finding.unreached.is_empty() => (Tone::Good, "right"),
                None => (Tone::Doubtful, "partly checked"),
            };
            let target = plain(&finding.target);
            table.row([
                target.clone(),
                style.paint(tone, word),
                format!("compared at {}", counted(finding.points, "point")),
            ]);
            if finding.fault.is_none() {
                notes.extend(notes_on(finding).iter().map(|note| style.aside(&format!("{target}: {}.", plain(note)))));
            }
        }
        let tone = if is_partial { Tone::Doubtful } else { Tone::Good };
        let mut sections =
            vec![style.paint(if wrong == 0 { tone } else { Tone::Bad }, &headline) + "\n", table.render(style), notes];
        sections.extend(
            self.findings.iter().filter_map(|finding| Some(self.fault(finding, finding.fault.as_ref()?, style))),
        );
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    fn placed(&self, finding: &Finding, diagnosis: &Diagnosis) -> Diagnostic {
        let message = Diagnostic::new(format!("{}: {}", finding.target, diagnosis.message));
        (self.locate)(diagnosis.span.into_iter().fold(message, Diagnostic::at))
    }

    fn fault(&self, finding: &Finding, (sighting, diagnosis): &(Sighting, Diagnosis), style: Style) -> String {
        let mut table = Table::new([
            ("", Align::Left),
            ("yours", Align::Right),
            ("exact", Align::Right),
            ("finite difference", Align::Right),
        ]);
        // Enough digits to show the first one that differs.
        let digits =
            (7..17).find(|&digits| significant(sighting.yours, digits - 1) != significant(sighting.exact, digits - 1));
        let values = [sighting.yours, sighting.exact, sighting.finite_difference]
            .map(|value| significant(value, digits.unwrap_or(17)));
        table.row([plain(&sighting.entry)].into_iter().chain(values));
        let mut text = self.placed(finding, diagnosis).render_error(style.colour);
        text += &format!("\n\n  At {}:\n{}", plain(&sighting.place), table.render(style));
        text.extend(finding.notes.iter().map(|note| format!("  Note: {}.\n", plain(note))));
        text.extend(diagnosis.fix.iter().map(|fix| {
            format!(
                "\n  This passes:\n  check {} = {}\n",
                plain(&finding.target),
                style.paint(Tone::Strong, &plain(fix))
            )
        }));
        text
    }

    pub fn json(&self) -> Value {
        json!({ "ok": self.is_ok(), "checks": self.findings.iter().map(|finding| self.finding_json(finding)).collect::<Vec<_>>() })
    }

    fn finding_json(&self, finding: &Finding) -> Value {
        let mut object = json!({ "target": finding.target, "ok": finding.fault.is_none(), "points": finding.points, "notes": notes_on(finding) });
        object["every_branch"] = finding.unreached.is_empty().into();
        let Some((sighting, diagnosis)) = &finding.fault else { return object };
        let placed = self.placed(finding, diagnosis);
        let mut fields = json!({ "kind": diagnosis.kind.name(), "message": diagnosis.message, "fix": diagnosis.fix });
        let optional = [
            ("factor", diagnosis.factor.map(json::number)),
            ("term", diagnosis.term.clone().map(Value::from)),
            ("line", placed.line().map(Value::from)),
            ("column", placed.column().map(Value::from)),
        ];
        optional
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
            .for_each(|(key, value)| fields[key] = value);
        object["diagnosis"] = fields;
        object["worst"] = json!({
            "entry": sighting.entry,
            "params": json::point(self.parameters, &sighting.point),
            "yours": json::number(sighting.yours),
            "exact": json::number(sighting.exact),
            "finite_difference": json::number(sighting.finite_difference),
        });
        object
    }
}

/// Its notes, after one on the branches that were not reached.
fn notes_on(finding: &Finding) -> Vec<String> {
    const MOST: usize = 4;
    let mut unreached: Vec<String> = finding.unreached.iter().take(MOST).map(|branch| shortened(branch, 100)).collect();
    unreached.extend(
        (finding.unreached.len() > MOST).then(|| format!("in {} more branches", finding.unreached.len() - MOST)),
    );
    let note =
        (!unreached.is_empty()).then(|| format!("never reached, so not checked: where {}", unreached.join(", or ")));
    note.into_iter().chain(finding.notes.iter().cloned()).collect()
}

pub(crate) fn points_csv(parameters: &Parameters, points: &[Vec<f64>]) -> String {
    let header = parameters.names().iter().map(|name| csv_field(name)).collect::<Vec<_>>().join(",");
    let rows = points.iter().map(|x| x.iter().map(|&value| exact(value)).collect::<Vec<_>>().join(","));
    [header].into_iter().chain(rows).map(|line| line + "\n").collect()
}

fn error_size(error: f64) -> String {
    if error == 0.0 || !error.is_finite() { exact(error) } else { format!("{error:.1e}") }
}

pub(crate) fn audit_text(audit: &Audit, style: Style) -> String {
    let is_judged = audit.entries.iter().all(|entry| entry.agrees.is_some());
    let (tone, verdict) = match (audit.is_ok(), is_judged) {
        (false, _) => (Tone::Bad, "The exact derivatives differ from finite differences"),
        (true, _) if audit.is_corner => {
            (Tone::Doubtful, "Finite differences cannot judge the derivatives on the corner")
        }
        (true, false) => (Tone::Doubtful, "Finite differences cannot judge every derivative"),
        (true, true) => (Tone::Good, "The exact derivatives agree with finite differences"),
    };
    let headers: Vec<String> = Scheme::ALL.iter().map(|scheme| format!("{scheme} error")).collect();
    let columns = [("", Align::Left), ("exact", Align::Point)]
        .into_iter()
        .chain(headers.iter().map(|header| (header.as_str(), Align::Right)));
    let mut table = Table::new(columns.chain([("", Align::Left)]));
    for entry in &audit.entries {
        let errors = entry.differences.iter().map(|difference| error_size((difference - entry.exact).abs()));
        let remark = entry.agrees.map_or("cannot be judged", |agrees| if agrees { "" } else { "differs" });
        table.row(
            [plain(&entry.target), significant(entry.exact, 10)].into_iter().chain(errors).chain([remark.to_owned()]),
        );
    }
    let sections = [
        style.paragraph(&format!("{} at {}.", style.paint(tone, verdict), plain(&audit.place))),
        table.render(style),
        style.paragraph(&format!(
            "The largest error in the {}, by the step as a fraction of each parameter:",
            audit.first_derivative
        )),
        steps_table(&audit.steps, style),
        style.paragraph(&noise_in_words(audit))
            + &style.aside(&format!(
                "To check a derivative of your own, add a line such as `check {} = ...`.",
                audit.entries.first().map_or("gradient".into(), |entry| plain(&entry.target))
            )),
    ];
    sections.join("\n")
}

fn steps_table(steps: &[StepErrors], style: Style) -> String {
    let column = |error: fn(&StepErrors) -> f64| {
        let best = (0..steps.len()).min_by(|&a, &b| error(&steps[a]).abs().total_cmp(&error(&steps[b]).abs()));
        steps
            .iter()
            .enumerate()
            .map(move |(place, step)| error_size(error(step)) + if best == Some(place) { " best" } else { "" })
    };
    Table::default()
        .column("step", Align::Left, steps.iter().map(|step| format!("{:.0e}", step.step)))
        .column("forward", Align::Left, column(|step| step.forward))
        .column("central", Align::Left, column(|step| step.central))
        .render(style)
}

fn noise_in_words(audit: &Audit) -> String {
    let (subject, value) = (audit.subject, significant(audit.value, 10));
    if !audit.noise.is_normal() {
        return format!("The {subject} is {value}; no numerical noise could be measured in it.");
    }
    let digits = (audit.value.abs() / audit.noise).log10().min(16.0).floor();
    let worth = if digits >= 1.0 { format!(", so about {digits} digits are good") } else { String::new() };
    format!("The {subject} is {value}, with numerical noise of about {}{worth}.", error_size(audit.noise))
}

pub(crate) fn audit_json(audit: &Audit) -> Value {
    let checks = audit.entries.iter().map(|entry| {
        let mut object = json!({
            "target": entry.target,
            "ok": entry.agrees != Some(false),
            "judged": entry.agrees.is_some(),
            "exact": json::number(entry.exact),
        });
        Scheme::ALL
            .iter()
            .zip(&entry.differences)
            .for_each(|(scheme, &value)| object[scheme.name()] = json::number(value));
        object
    });
    let steps = audit.steps.iter().map(|step| {
        json!({ "step": step.step, "forward": json::number(step.forward), "central": json::number(step.central) })
    });
    json!({
        "ok": audit.is_ok(),
        "checks": checks.collect::<Vec<_>>(),
        "corner": audit.is_corner,
        "noise": json::number(audit.noise),
        "steps": steps.collect::<Vec<_>>(),
    })
}
