//! `plot fit`: the picture that suits each `fit` line, and several lines or groups in one figure.

use super::columns_for;
use super::density::density;
use super::regression::{Line, Regression};
use super::scatter::Scatter;
use super::survival::survival;
use crate::analysis::InferenceOptions;
use crate::error::{Diagnostic, Error, Result, shortened};
use crate::model::{Model, Observations};
use crate::plot::figure::{Figure, Key};
use crate::plot::request::Request;
use crate::plot::study::Study;
use crate::report::counted;
use crate::solve::Solution;
use crate::syntax::{ClauseWord, StatementKind};

/// For each `fit` line: its two sides, and its condition if it has one.
fn written(model: &Model) -> Vec<(String, Option<String>)> {
    let line = |kind: &StatementKind| {
        let StatementKind::Fit { response, model, clauses } = kind else { return None };
        let condition = clauses.iter().find(|clause| clause.word == ClauseWord::Where);
        Some((format!("{response} ~ {model}"), condition.map(|clause| clause.value.to_string())))
    };
    model.program().statements.iter().filter_map(|statement| line(&statement.kind)).collect()
}

/// Solves the model, and gives what `draw` makes of its lines a title and the estimates.
pub(super) fn solved(study: &Study, draw: impl FnOnce(&Solution, &[Observations]) -> Result<Figure>) -> Result<Figure> {
    let (Some(_), Some(rows)) = (study.model.fit(), study.model.rows()) else {
        let advice = "write it as `fit y ~ a*exp(b*x)` or `fit y ~ Weibull(k, s)`; `plot slice` draws any objective";
        return Err(Error::new(format!("`plot {}` needs a model with a `fit` line", study.request.kind)).help(advice));
    };
    let solution = &study.solve()?;
    let mut figure = draw(solution, &study.model.observations(&solution.point)?)?;
    let lines = written(study.model);
    let condition =
        lines[0].1.as_ref().filter(|_| lines.len() == 1).map(|own| format!(" where {own}")).unwrap_or_default();
    figure.title =
        shortened(&(lines.into_iter().map(|(sides, _)| sides).collect::<Vec<_>>().join(";  ") + &condition), 120);
    let estimates = study.describe(&solution.point, 0..solution.point.len());
    figure.notes.insert(0, format!("{}, with {estimates}.", counted(rows, "row")));
    figure.notes.extend((!solution.status.is_answer()).then(|| solution.message.clone()));
    Ok(figure)
}

pub(in crate::plot) fn fit(study: &Study) -> Result<Figure> {
    let options = InferenceOptions::default().level(study.level());
    study.model.fit().map_or(Ok(()), |_| options.check(study.model, &study.problem))?;
    solved(study, |solution, lines| {
        let predictor = &mut study.model.predictor(study.request.against.iter().cloned().collect())?;
        // Without an optimum, or with very many parameters, there is a curve but no band.
        let inference = study.infer(solution, &options).ok();
        let (mut figures, mut regressions): (_, Vec<(Option<String>, Regression)>) = (Vec::new(), Vec::new());
        for (place, (own, (sides, condition))) in lines.iter().zip(written(study.model)).enumerate() {
            let name = condition.filter(|_| lines.len() > 1);
            match (own.law.as_ref().filter(|_| study.request.against.is_none()), &own.ends) {
                (Some(law), Some(ends)) => figures.push((name, survival(study, predictor, place, own, law, ends))),
                (Some(law), None) if law.is_same_for_all_rows() => figures.push((name, density(study, own, law))),
                _ => {
                    let mut regression =
                        Line { study, predictor, place, own, point: &solution.point, inference: inference.as_ref() }
                            .regression()?;
                    for group in regression.groups.iter_mut().filter(|_| lines.len() > 1) {
                        group.label = format!("{}, {}", name.as_ref().unwrap_or(&sides), group.label)
                            .trim_end_matches(", ")
                            .to_owned();
                    }
                    let shares_axes = |(_, other): &&mut (_, Regression)| {
                        other.response == regression.response && other.axis.title == regression.axis.title
                    };
                    match regressions.iter_mut().find(shares_axes) {
                        Some((name, other)) => {
                            *name = None;
                            other.absorb(regression);
                        }
                        None => regressions.push((name, regression)),
                    }
                }
            }
        }
        figures
            .extend(regressions.into_iter().map(|(name, regression)| (name, Scatter { study, regression }.figure())));
        Ok(side_by_side(figures))
    })
}

/// One figure as it is, or the main panel of each of several. A name goes under its panel.
pub(super) fn side_by_side(mut figures: Vec<(Option<String>, Figure)>) -> Figure {
    if let [(None, _)] = figures[..] {
        return figures.remove(0).1;
    }
    let mut whole = Figure::new("", Vec::new(), columns_for(figures.len()));
    for (name, mut figure) in figures {
        let title = figure.panels.last().map(|last| last.x.title.clone()).unwrap_or_default();
        let mut panel = figure.panels.remove(0);
        (panel.weight, panel.x.title) = (1.0, name.map_or(title.clone(), |name| format!("{title} ({name})")));
        whole.panels.push(panel);
        let is_new = |key: &Key| whole.legend.iter().all(|other| (&other.label, other.pen) != (&key.label, key.pen));
        whole.legend.extend(figure.legend.into_iter().filter(is_new).collect::<Vec<_>>());
        figure.notes.retain(|note| !whole.notes.contains(note));
        whole.notes.extend(figure.notes);
    }
    whole
}

/// A panel for each value of `column`, with a fit of its own. A group that cannot be drawn gets a warning.
pub(in crate::plot) fn by_groups(
    model: &Model,
    (request, column): (&Request, &str),
    is_interrupted: &(dyn Fn() -> bool + Sync),
    draw: fn(&Study) -> Result<Figure>,
) -> Result<(Figure, Vec<Diagnostic>)> {
    let (partition, most) = (model.partition(column)?, request.detail(4, 12));
    let (mut figures, mut warnings, mut title, mut failure) =
        (Vec::new(), Vec::from_iter(partition.warning.clone()), String::new(), None);
    for (place, level) in partition.levels.iter().enumerate().take(most) {
        let name = format!("{} = {level}", partition.header);
        let drawn = partition.model(place).and_then(|own| {
            let study = Study::new(&own, request, is_interrupted)?;
            Ok((draw(&study)?, study.into_warnings()))
        });
        let about = |warning: &Diagnostic| Diagnostic::new(format!("for {name}: {warning}"));
        match drawn {
            Ok((mut figure, own)) => {
                warnings.extend(own.iter().map(about));
                title = std::mem::take(&mut figure.title);
                figure.notes.remove(0);
                figures.push((Some(name), figure));
            }
            Err(error) => warnings.push(about(failure.insert(error))),
        }
    }
    if is_interrupted() {
        return Err(Error::new("interrupted, so nothing is drawn"));
    }
    if let Some(error) = failure.filter(|_| figures.is_empty()) {
        return Err(error);
    }
    let (mut figure, count) = (Figure { title, ..side_by_side(figures) }, partition.levels.len());
    let shown = if count > most { format!("The first {most} of {}.", counted(count, "group")) } else { String::new() };
    figure.notes.insert(0, format!("Each {} has a fit of its own. {shown}", partition.header).trim_end().to_owned());
    Ok((figure, warnings))
}
