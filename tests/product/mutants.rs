//! How often `thalweg check` names the slip in a right derivative that was given one random edit.
//!
//! The edits are made here, on a tree of this file's own, and know nothing of how the checker searches.
//! `MUTANTS=1300 SEED=3 cargo test --test product mutants -- --nocapture` measures on more of them.

use std::fmt::{self, Display, Formatter};
use std::iter::Peekable;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

use crate::support::{ROOT, thalweg};

#[derive(Clone, PartialEq)]
enum Tree {
    /// A number, or a name with any index.
    Leaf(String),
    Minus(Box<Tree>),
    Pair(Box<Tree>, String, Box<Tree>),
    /// A function, its arguments and any `for` clause.
    Call(String, Vec<Tree>, String),
    /// Written without the brackets that it needs.
    Bare(Box<Tree>),
}
use Tree::*;

const SIGN: u8 = 4;

fn binding(operator: &str) -> Option<u8> {
    let levels: [&[&str]; 5] = [&["<", "<=", ">"], &["+", "-"], &["*", "/", "@"], &[], &["^"]];
    levels.iter().position(|level| level.contains(&operator)).map(|level| level as u8 + 1)
}

fn tokens(text: &str) -> Vec<String> {
    let (mut tokens, mut depth): (Vec<String>, i32) = (Vec::new(), 0);
    let is_word = |letter: char| letter.is_alphanumeric() || "._".contains(letter);
    let mut previous = ' ';
    for letter in text.chars() {
        let joins = depth > 0 || letter == '=' || is_word(previous) && (is_word(letter) || letter == '[');
        match tokens.last_mut() {
            Some(last) if joins => last.push(letter),
            _ if letter == ' ' => {}
            _ => tokens.push(letter.into()),
        }
        depth += i32::from(letter == '[' && joins) - i32::from(letter == ']' && depth > 0);
        previous = letter;
    }
    tokens
}

fn parse(tokens: &mut Peekable<impl Iterator<Item = String>>, least: u8) -> Tree {
    let mut tree = match tokens.next().unwrap() {
        token if token == "-" => Minus(parse(tokens, SIGN).into()),
        token if token == "(" => (parse(tokens, 1), tokens.next()).0,
        name if tokens.peek().is_some_and(|next| next == "(") => {
            let mut arguments = Vec::new();
            while tokens.next_if(|next| next == "(" || next == ",").is_some() {
                arguments.push(parse(tokens, 1));
            }
            Call(name, arguments, tokens.take_while(|token| token != ")").map(|token| format!(" {token}")).collect())
        }
        leaf => Leaf(leaf),
    };
    while let Some(operator) = tokens.next_if(|next| binding(next).is_some_and(|level| level >= least)) {
        let right = parse(tokens, if operator == "^" { SIGN } else { binding(&operator).unwrap() + 1 });
        tree = Pair(tree.into(), operator, right.into());
    }
    tree
}

impl Tree {
    fn level(&self) -> u8 {
        match self {
            Pair(_, operator, _) => binding(operator).unwrap(),
            Minus(_) => SIGN,
            _ => u8::MAX,
        }
    }

    fn within(&self, least: u8) -> String {
        if self.level() < least { format!("({self})") } else { self.to_string() }
    }

    /// The node that comes `skip` places after this one, parents first.
    fn node(&mut self, skip: &mut usize) -> Option<&mut Tree> {
        if *skip == 0 {
            return Some(self);
        }
        *skip -= 1;
        match self {
            Leaf(_) => None,
            Minus(inner) | Bare(inner) => inner.node(skip),
            Pair(left, _, right) => left.node(skip).or_else(|| right.node(skip)),
            Call(_, arguments, _) => arguments.iter_mut().find_map(|argument| argument.node(skip)),
        }
    }
}

impl Display for Tree {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Leaf(text) => write!(out, "{text}"),
            Minus(inner) => write!(out, "-{}", inner.within(SIGN)),
            Bare(inner) => write!(out, "{inner}"),
            Pair(left, operator, right) => {
                let [before, after] = if operator == "^" { [u8::MAX, SIGN] } else { [self.level(), self.level() + 1] };
                write!(out, "{} {operator} {}", left.within(before), right.within(after))
            }
            Call(name, arguments, clause) => {
                write!(out, "{name}({}{clause})", arguments.iter().map(Tree::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

const KINDS: [&str; 13] = [
    "operand left out",
    "operator for another",
    "operands exchanged",
    "brackets left out",
    "sign",
    "number for another",
    "name for another",
    "function for another",
    "function left out",
    "function applied twice",
    "power too many",
    "factor too many",
    "term too many",
];

/// `node` with an edit of this kind, if it can have one.
fn edited(node: &Tree, kind: &str, names: &[&str], random: &mut Pcg64) -> Option<Tree> {
    let coin: bool = random.random();
    let mut one_of = |options: &[&str]| options.choose(random).unwrap().to_string();
    let pair = |operator: String, right: String| Pair(node.clone().into(), operator, Leaf(right).into());
    let (numbers, is_number) = (["1", "2", "3", "4", "0.5", "10"], |text: &str| text.parse::<f64>().is_ok());
    Some(match (kind, node.clone()) {
        ("operand left out", Pair(left, _, right)) => *if coin { left } else { right },
        ("operator for another", Pair(left, _, right)) => Pair(left, one_of(&["+", "-", "*", "/"]), right),
        ("operands exchanged", Pair(left, operator, right)) => Pair(right, operator, left),
        ("brackets left out", Pair(..)) => Bare(node.clone().into()),
        ("sign", Minus(inner)) => *inner,
        ("sign", _) => Minus(node.clone().into()),
        ("number for another", Leaf(text)) if is_number(&text) => Leaf(one_of(&numbers)),
        ("name for another", Leaf(text)) if !is_number(&text) => {
            Leaf(one_of(names) + text.find('[').map_or("", |index| &text[index..]))
        }
        ("function for another", Call(_, arguments, clause)) => {
            let others = ["exp", "log", "sin", "cos", "tanh", "sqrt", "abs", "sum", "mean", "max", "min", "lgamma"];
            Call(one_of(&others), arguments, clause)
        }
        ("function left out", Call(_, arguments, _)) => arguments.choose(random)?.clone(),
        ("function applied twice", Call(name, ..)) => Call(name, vec![node.clone()], String::new()),
        ("power too many", _) => pair("^".into(), one_of(&["2", "3"])),
        ("factor too many", _) => pair(one_of(&["*", "/"]), one_of(if coin { names } else { &numbers })),
        ("term too many", _) => pair(one_of(&["+", "-"]), one_of(if coin { names } else { &numbers })),
        _ => return None,
    })
}

struct Claim<'t> {
    model: &'t str,
    names: Vec<&'t str>,
    target: &'t str,
    formula: &'t str,
}

impl Claim<'_> {
    /// `None` if `formula` is refused, as for its size.
    fn verdict(&self, formula: &str) -> Option<Value> {
        let run = thalweg(&["check", "-e", &format!("{}; check {} = {formula}", self.model, self.target), "--json"]);
        assert!((0..=2).contains(&run.status), "{formula}: {run:#?}");
        (run.status < 2).then(|| run.json()["checks"][0].clone())
    }

    fn mutant(&self, kind: &str, random: &mut Pcg64) -> Option<String> {
        let symbols = tokens(self.formula);
        let right = parse(&mut symbols.iter().cloned().peekable(), 1);
        (0..20).find_map(|_| {
            let mut tree = right.clone();
            let node = tree.node(&mut random.random_range(0..symbols.len()))?;
            *node = edited(node, kind, &self.names, random)?;
            Some(tree.to_string()).filter(|mutant| *mutant != right.to_string())
        })
    }
}

fn claims(text: &str) -> Vec<Claim<'_>> {
    let models = text.split("\n\n").skip(1).flat_map(|paragraph| {
        let lines: Vec<&str> = paragraph.lines().map(str::trim).collect();
        let (model, names): (&str, Vec<&str>) = (lines[0], lines[1].split(' ').skip(1).collect());
        let claims = lines.into_iter().skip(2).map(|line| line.split_once(" = ").unwrap());
        claims.map(move |(target, formula)| Claim { model, names: names.clone(), target, formula })
    });
    models.collect()
}

/// The names, numbers and operators of a formula.
fn length(formula: &str) -> usize {
    tokens(formula).iter().filter(|token| !["(", ")", ","].contains(&token.as_str())).count()
}

#[test]
fn nineteen_in_twenty_edits_are_named_and_every_fix_passes() {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (wanted, mut random) = (setting("MUTANTS", 130), Pcg64::seed_from_u64(setting("SEED", 1)));
    let text = std::fs::read_to_string(format!("{ROOT}/tests/data/claims.txt")).unwrap();
    let claims = claims(&text);
    for claim in &claims {
        let verdict = claim.verdict(claim.formula).expect(claim.formula);
        assert_eq!([&verdict["ok"], &verdict["every_branch"]], [true, true], "{}", claim.formula);
    }
    let (mut wrong, mut named) = (0, 0);
    while wrong < wanted {
        let (kind, claim) = (KINDS[wrong as usize % KINDS.len()], claims.choose(&mut random).unwrap());
        let Some(mutant) = claim.mutant(kind, &mut random) else { continue };
        let Some(verdict) = claim.verdict(&mutant) else { continue };
        if verdict["ok"] == true {
            println!("passes ({kind}): {mutant}  for  {}", claim.formula);
            continue;
        }
        wrong += 1;
        let [message, fix] = ["message", "fix"].map(|key| verdict["diagnosis"][key].as_str().expect(&mutant));
        assert_eq!(claim.verdict(fix).expect(fix)["ok"], true, "{fix}");
        // A fix that is longer than the right formula by more than an operator and its operand has not undone the edit.
        let is_general = ["this is not the derivative", "has no value"].iter().any(|words| message.contains(words));
        if !is_general && length(fix) <= length(claim.formula) + 2 {
            named += 1;
        } else {
            println!("not named ({kind}): {mutant}  for  {}\n    {message}\n    {fix}", claim.formula);
        }
    }
    println!("named {named} of {wrong}");
    assert!(20 * named >= 19 * wrong, "named {named} of {wrong}");
}
