//! `:help`: the overview, and a page for each command, statement and function.

use clap::Command;

use super::commands;
use super::highlight::highlight;
use crate::error::{Error, Result};
use crate::functions::{self, Function};
use crate::report::number::short;
use crate::report::{Align, Style, Table, Tone};
use crate::syntax::nearest;

/// Each statement's word, what it does and an example.
const STATEMENTS: [(&str, &str, &str); 9] = [
    ("param", "An unknown, with its start and bounds", "param k = 0.6 in (0, inf)"),
    ("data", "The columns of a file, as names", "data \"wind.csv\""),
    ("minimize", "An objective to minimise", "minimize (x - 2)^2 + abs(x)"),
    ("maximize", "An objective to maximise", "maximize x*exp(-x)"),
    ("fit", "Least squares, or maximum likelihood for a distribution", "fit y ~ a*exp(-b*t)"),
    ("solve", "An equation; several make a system", "solve cos(x) = x"),
    ("subject", "A constraint, as `subject to`, with a name if you wish", "subject to budget: 2*x + 5*y <= 100"),
    ("report", "A quantity to print at the solution", "report half_life = log(2)/b"),
    ("check", "A derivative of your own, for :check", "check gradient[x] = 2*(x - 2)"),
];

/// The same for the words within a `fit` line.
const CLAUSES: [(&str, &str, &str); 5] = [
    ("where", "picks the rows", "fit y ~ a*x where x > 0"),
    ("weights", "weighs the rows", "fit y ~ a*x weights w"),
    ("sigma", "gives known errors", "fit y ~ a*x sigma dy"),
    ("censored", "marks the values that are only known to be exceeded", "fit t ~ Weibull(k, s) censored status == 0"),
    ("between", "gives values that are known by two ends", "fit between(low, high) ~ Normal(m, s)"),
];

const COMMAND_EXAMPLES: [(&str, &str); 19] = [
    ("solve", ":solve --method bfgs --trace"),
    ("eval", ":eval --at x=1.5"),
    ("check", ":check"),
    ("diff", ":diff --as latex"),
    ("compare", ":compare --max-iter 200"),
    ("plot", ":plot contour"),
    ("step", ":step --method newton"),
    ("anova", ":anova 3"),
    ("show", ":show"),
    ("data", ":data wind.csv --header 3"),
    ("set", ":set --method bfgs --max-iter 50"),
    ("unset", ":unset method"),
    ("drop", ":drop y"),
    ("load", ":load weibull.tw"),
    ("save", ":save weibull.tw"),
    ("undo", ":undo"),
    ("reset", ":reset"),
    ("help", ":help dnorm"),
    ("quit", ":quit"),
];

/// Everything that `:help` explains.
pub(super) fn topics(definition: &Command) -> Vec<String> {
    let commands = definition.get_subcommands().map(Command::get_name);
    let words = commands.chain(STATEMENTS.iter().chain(&CLAUSES).map(|(word, ..)| *word)).chain(["functions"]);
    words.chain(functions::all().map(|function| function.name)).map(str::to_owned).collect()
}

pub(super) fn text(topic: Option<&str>, definition: &Command, style: Style) -> Result<String> {
    let Some(topic) = topic else { return Ok(overview(definition, style)) };
    let name = topic.trim_start_matches(':').trim_end_matches(['(', ')']);
    let statement = STATEMENTS.iter().find(|(word, ..)| *word == name.replace("ise", "ize") && !topic.starts_with(':'));
    let clauses = CLAUSES.iter().filter(|(word, ..)| [*word, "fit"].contains(&topic));
    let clauses = clauses
        .map(|(word, about, example)| format!("In a `fit` line, `{word}` {about}.\n{}", example_line(example, style)));
    let pages = [
        definition.find_subcommand(name).map(|command| command_page(command, style)),
        statement.map(|(word, about, example)| {
            format!("The statement `{word}`: {}.\n{}", about.to_lowercase(), example_line(example, style))
        }),
        Some(clauses.collect::<String>()).filter(|text| !text.is_empty()),
        functions::find(name).filter(|_| !topic.starts_with(':')).map(|function| function_page(function, style)),
        (name == "functions").then(|| function_list(style)),
    ];
    let text = pages.into_iter().flatten().collect::<Vec<_>>().join("\n");
    if !text.is_empty() {
        return Ok(text);
    }
    if topic.starts_with(':') {
        return Ok(command_page(commands::find(definition, name)?, style));
    }
    let advice = match nearest(name, topics(definition).iter().map(String::as_str)) {
        Some(near) => format!("did you mean `:help {near}`?"),
        None => "`:help` lists the commands, and `:help functions` the functions".to_owned(),
    };
    Err(Error::new(format!("there is no help on `{name}`")).help(advice))
}

fn overview(definition: &Command, style: Style) -> String {
    let others = [
        ("A definition or a function", "a = 2; f(u) = a*u^2"),
        ("A formula alone is evaluated at the current point", "f(x) + 1"),
    ];
    let mut table = Table::new([("", Align::Left), ("", Align::Left)]);
    for (about, example) in STATEMENTS.map(|(_, about, example)| (about, example)).into_iter().chain(others) {
        table.row([highlight(example, None, style), about.to_owned()]);
    }
    let mut commands = Table::new([("", Align::Left), ("", Align::Left)]);
    for command in definition.get_subcommands() {
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        commands.row([style.paint(Tone::Keyword, &format!(":{}", command.get_name())), about]);
    }
    format!(
        "Type statements to build a model. A name or an objective that is typed again is replaced.\n\n{}\n\
         Commands work on that model, with the options of the command line.\n\n{}\n{}",
        table.render(style),
        commands.render(style),
        style.aside("`:help solve` and `:help dnorm` say more, and `:help functions` lists them. Tab completes.")
    )
}

fn example_line(example: &str, style: Style) -> String {
    format!("Example: {}\n", highlight(example, None, style))
}

fn command_page(command: &Command, style: Style) -> String {
    let page = command.clone().disable_help_flag(true).max_term_width(110).render_help();
    let page = if style.colour { page.ansi().to_string() } else { page.to_string() };
    let example = COMMAND_EXAMPLES.iter().find(|(name, _)| *name == command.get_name());
    format!("{}\n\n{}", page.trim_end(), example.map(|(_, example)| example_line(example, style)).unwrap_or_default())
}

fn function_page(function: &Function, style: Style) -> String {
    let mut page = format!("{}\n{}", style.paint(Tone::Strong, &function.signature()), style.paragraph(function.help));
    if !function.aliases.is_empty() {
        page += &format!("Also spelled {}.\n", function.aliases.join(", "));
    }
    let value = crate::model::constant(function.example).map(|value| format!("  # {}", short(value)));
    page + &example_line(&format!("{}{}", function.example, value.unwrap_or_default()), style)
}

fn function_list(style: Style) -> String {
    let all: Vec<&Function> = functions::all().collect();
    let line = |group: &[&Function]| {
        let names: Vec<&str> = group.iter().map(|function| function.name).collect();
        style.paragraph(&format!(
            "{} {}",
            style.paint(Tone::Strong, &format!("{:?}:", group[0].group)),
            names.join(" ")
        ))
    };
    all.chunk_by(|a, b| a.group == b.group).map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_topic_has_an_example_and_those_of_commands_parse() {
        let definition = commands::definition();
        for topic in topics(&definition).iter().filter(|topic| *topic != "functions") {
            assert!(text(Some(topic), &definition, Style::default()).unwrap().contains("Example: "), "{topic}");
        }
        for (_, example) in COMMAND_EXAMPLES.iter().filter(|(name, _)| definition.find_subcommand(name).is_some()) {
            definition.clone().try_get_matches_from(commands::words(&example[1..]).unwrap()).unwrap();
        }
    }
}
