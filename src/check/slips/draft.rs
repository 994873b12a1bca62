//! The user's formula with the definitions made for it, and the places in them where a slip may be.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::check::definitions::Definitions;
use crate::check::formula::{Addend, Loop, addends, factors, node, parts, product, rewritten, size, sum};
use crate::error::Span;
use crate::syntax::{Expr, ExprKind, Operator, Precedence, with_stack};

/// Enough for any formula derived by hand.
const MOST_SITES: usize = 240;
/// The working is left alone if it comes to more nodes than this when it is written into the formula.
const LARGEST: usize = 3000;
/// Longer chains are not cut into runs of neighbours.
const LONGEST_CUT: usize = 7;

/// What a part is to the expression around it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Whole,
    Term,
    /// Of a product, or under a minus sign.
    Factor,
    Exponent,
    /// An index or the end of a range, or a part of one.
    Count,
    /// An argument, an element, a base, or a side of a comparison or of `@`.
    Other,
}

/// A part of the formula, a run of neighbouring terms or factors, or all the copies of one part.
pub(super) struct Site {
    pub expr: Expr,
    pub role: Role,
    pub loops: Vec<Loop>,
    /// The definition that it is in.
    pub owner: Option<usize>,
    /// The formula or definition, bracketed so that the site is one node.
    host: Rc<Expr>,
    /// The child to take at each step down. `None` stands for all copies.
    path: Option<Vec<usize>>,
    is_run: bool,
}

impl Site {
    pub fn is_repeated(&self) -> bool {
        self.path.is_none()
    }

    /// Whether it is one node of the tree as the user wrote it.
    pub fn is_whole_node(&self) -> bool {
        !self.is_run && !self.is_repeated()
    }

    pub fn host_size(&self) -> usize {
        size(&self.host)
    }

    /// The expression directly around it.
    pub fn parent(&self) -> Option<&Expr> {
        let (_, above) = self.path.as_ref()?.split_last()?;
        Some(above.iter().fold(&*self.host, |expr, &child| expr.children()[child]))
    }

    /// The host with `new` in this place.
    pub fn edited(&self, new: &Expr) -> Expr {
        let Some(path) = &self.path else {
            let (text, kind) = (self.expr.to_string(), std::mem::discriminant(&self.expr.kind));
            let is_copy = |part: &Expr| std::mem::discriminant(&part.kind) == kind && part.to_string() == text;
            return rewritten(&self.host, &mut |part| is_copy(part).then(|| new.clone()));
        };
        let mut host = (*self.host).clone();
        *descend(&mut host, path) = new.clone();
        for depth in (0..path.len()).rev() {
            tidy(descend(&mut host, &path[..depth]), path[depth]);
        }
        host
    }
}

/// Writes `parent` as a person would after its `child` has changed: no `a + -b`, `a*-b`, `a + 0` or `a^1`.
fn tidy(parent: &mut Expr, child: usize) {
    let changed = Addend::new(parent.children()[child]);
    match (&parent.kind, parent.precedence()) {
        (ExprKind::Power { base, exponent }, _) if matches!(exponent.kind, ExprKind::Number(1.0)) => {
            *parent = (**base).clone();
        }
        (_, Precedence::Sum) if changed.is_negative || matches!(changed.magnitude.kind, ExprKind::Number(0.0)) => {
            *parent = sum(addends(parent));
        }
        (ExprKind::Chain { rest, .. }, Precedence::Product)
            if changed.is_negative
                && child > 0
                && rest.iter().all(|(operator, _)| *operator != Operator::Remainder) =>
        {
            *parent.children_mut().swap_remove(child) = changed.magnitude;
            *parent = Addend::new(parent).negated().expr();
        }
        _ => {}
    }
}

fn descend<'e>(expr: &'e mut Expr, path: &[usize]) -> &'e mut Expr {
    path.iter().fold(expr, |expr, &child| expr.children_mut().swap_remove(child))
}

pub(super) struct Draft<'d, 'm> {
    pub formula: Expr,
    pub definitions: &'d Definitions<'m>,
    /// The definitions that may be edited, the latest first.
    pub working: Vec<usize>,
    /// The outermost first, and single parts before runs and repeats.
    pub sites: Vec<Site>,
}

impl<'d, 'm> Draft<'d, 'm> {
    pub fn new(formula: &Expr, definitions: &'d Definitions<'m>, mut working: Vec<usize>) -> Self {
        let is_data = |body: &Expr| matches!(body.kind, ExprKind::List(_)) && !definitions.varies(body);
        working.retain(|&place| !is_data(definitions.all[place].body));
        let mut sizes: FxHashMap<usize, usize> = FxHashMap::default();
        let written_out = |expr: &Expr, sizes: &FxHashMap<usize, usize>| {
            let each = |part| definitions.place(part).and_then(|place| sizes.get(&place)).map_or(1, |size| *size);
            parts(expr).map(each).sum::<usize>().min(LARGEST)
        };
        for &place in working.iter().rev() {
            sizes.insert(place, written_out(definitions.all[place].body, &sizes));
        }
        if written_out(formula, &sizes) == LARGEST {
            working.clear();
        }
        let bodies = working.iter().map(|&place| (Some(place), definitions.all[place].body));
        let mut sites: Vec<Site> =
            [(None, formula)].into_iter().chain(bodies).flat_map(|(owner, body)| single_parts(owner, body)).collect();
        sites.truncate(MOST_SITES);
        let further: Vec<Site> = sites.iter().flat_map(runs).chain(repeats(&sites)).collect();
        sites.extend(further.into_iter().take(MOST_SITES - sites.len()));
        Self { formula: formula.clone(), definitions, working, sites }
    }

    /// The formula with `new` at `site`. An edited definition is written into it, so that it stands alone.
    pub fn edited(&self, site: &Site, new: &Expr) -> Expr {
        let host = site.edited(new);
        let Some(owner) = site.owner else { return host };
        self.written_in(&self.formula, owner, &host).unwrap_or_else(|| self.formula.clone())
    }

    /// `expr` with `body` for the definition at `owner`, if it depends on that.
    fn written_in(&self, expr: &Expr, owner: usize, body: &Expr) -> Option<Expr> {
        let mut is_changed = false;
        let result = rewritten(expr, &mut |part| {
            let place = self.definitions.place(part).filter(|place| *place >= owner && self.working.contains(place))?;
            let definition = self.definitions.all[place];
            let own = if place == owner {
                body.clone()
            } else {
                with_stack(|| self.written_in(definition.body, owner, body))?
            };
            let mut usage = part.clone();
            for argument in usage.children_mut() {
                *argument = self.written_in(argument, owner, body).unwrap_or_else(|| argument.clone());
            }
            is_changed = true;
            Some(definition.applied(&own, &usage))
        });
        is_changed.then_some(result)
    }
}

fn single_parts(owner: Option<usize>, body: &Expr) -> Vec<Site> {
    let (host, mut sites) = (Rc::new(body.clone()), Vec::new());
    let mut pending = VecDeque::from([(body, Vec::new(), Role::Whole, Vec::new())]);
    while let Some((expr, path, role, loops)) = pending.pop_front().filter(|_| sites.len() < MOST_SITES) {
        for (place, child) in expr.children().into_iter().enumerate().take(MOST_SITES) {
            let mut loops: Vec<Loop> = loops.clone();
            if let (ExprKind::Generator { variable, over, .. }, 0) = (&expr.kind, place) {
                loops.push(Loop { variable: variable.clone(), over: (**over).clone() });
            }
            let own = if role == Role::Count { role } else { role_of(expr, place, child) };
            pending.push_back((child, [&path[..], &[place]].concat(), own, loops));
        }
        if !matches!(expr.kind, ExprKind::Generator { .. } | ExprKind::Range { .. } | ExprKind::Text(_)) {
            sites.push(Site {
                expr: expr.clone(),
                role,
                loops,
                owner,
                host: host.clone(),
                path: Some(path),
                is_run: false,
            });
        }
    }
    sites
}

fn role_of(parent: &Expr, place: usize, child: &Expr) -> Role {
    let is_number =
        |expr: &Expr| parts(expr).all(|part| matches!(part.kind, ExprKind::Number(_) | ExprKind::Negate(_)));
    match (&parent.kind, parent.precedence()) {
        (ExprKind::Chain { .. }, Precedence::Sum) => Role::Term,
        (ExprKind::Chain { rest, .. }, Precedence::Product) => {
            let is_plain = rest.iter().all(|(operator, _)| matches!(operator, Operator::Multiply | Operator::Divide));
            if is_plain || is_number(child) { Role::Factor } else { Role::Other }
        }
        (ExprKind::Negate(_), _) => Role::Factor,
        (ExprKind::Power { .. }, _) if place == 1 => Role::Exponent,
        (ExprKind::Index { .. }, _) if place > 0 => Role::Count,
        (ExprKind::Range { .. }, _) => Role::Count,
        _ => Role::Other,
    }
}

/// The runs of two or more neighbours in a sum or a product, where brackets would change nothing.
fn runs(site: &Site) -> Vec<Site> {
    let (ExprKind::Chain { rest, .. }, Some(path)) = (&site.expr.kind, &site.path) else { return Vec::new() };
    let (role, operands) = match site.expr.precedence() {
        _ if rest.len() >= LONGEST_CUT || site.role == Role::Count => return Vec::new(),
        Precedence::Sum => (Role::Term, addends(&site.expr).iter().map(|term| (Operator::Add, term.expr())).collect()),
        Precedence::Product => (Role::Factor, factors(&site.expr)),
        _ => return Vec::new(),
    };
    let (count, spans) = (operands.len(), site.expr.children().iter().map(|part| part.span).collect::<Vec<Span>>());
    let windows = (2..count).flat_map(|length| (0..=count - length).map(move |first| first..first + length));
    let run = |window: std::ops::Range<usize>| {
        let inside = operands[window.clone()].to_vec();
        let (leading, span) = (inside[0].0, spans.get(window.start)?.to(*spans.get(window.end - 1)?));
        let run = match role {
            _ if matches!(leading, Operator::Divide | Operator::Remainder) => return None,
            Role::Term => sum(inside.iter().flat_map(|(_, term)| addends(term))),
            _ => product(inside),
        };
        let (expr, mut rest, mut host) = (Expr { span, ..run }, operands.clone(), (*site.host).clone());
        rest.splice(window.clone(), [(leading, expr.clone())]);
        let first = Box::new(rest.remove(0).1);
        *descend(&mut host, path) = node(ExprKind::Chain { first, rest });
        let path = Some([&path[..], &[window.start]].concat());
        Some(Site { expr, role, loops: site.loops.clone(), owner: site.owner, host: Rc::new(host), path, is_run: true })
    };
    windows.filter_map(run).collect()
}

/// A site for each small part that stands more than once, since people make one slip throughout.
fn repeats(sites: &[Site]) -> Vec<Site> {
    let mut counts: FxHashMap<(Option<usize>, String), usize> = FxHashMap::default();
    let is_second = |site: &&Site| {
        let count = counts.entry((site.owner, site.expr.to_string())).or_default();
        *count += 1;
        *count == 2
    };
    let small = sites.iter().filter(|site| size(&site.expr) <= 8 && !matches!(site.expr.kind, ExprKind::Number(_)));
    let everywhere = |site: &Site| Site {
        expr: site.expr.clone(),
        role: Role::Other,
        loops: site.loops.clone(),
        owner: site.owner,
        host: site.host.clone(),
        path: None,
        is_run: false,
    };
    small.filter(|site| site.role != Role::Count).filter(is_second).map(everywhere).collect()
}
