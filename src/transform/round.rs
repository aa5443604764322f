//! One round, before it meets its table.

use std::fmt;

use super::Operation;
use crate::key::Symbols;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    E,
    D,
    Reverse,
}

/// One round of a [`Transformation`](super::Transformation), which checks it against the tables.
///
/// Over an n-ary table the message is the last operand, and the others are the n-1 symbols before
/// it, oldest first. A round has n-1 leaders, which stand before the string, or (n-1)², which give
/// each of the first n-1 symbols leaders of its own.
#[derive(Clone)]
#[must_use]
pub struct Round {
    pub(super) kind: Kind,
    pub(super) table: usize,
    pub(super) leaders: Vec<u8>,
    /// The parastrophe, as a product of cycles on 1 to n+1.
    cycles: Vec<Vec<usize>>,
}

impl Round {
    /// An e-round, which chains on its output: b(i) = b(i-1)·a(i).
    pub fn e(leaders: &[u8]) -> Self {
        Self { kind: Kind::E, table: 0, leaders: leaders.to_vec(), cycles: Vec::new() }
    }

    /// A d-round, which chains on its input: b(i) = a(i-1)·a(i).
    pub fn d(leaders: &[u8]) -> Self {
        Self { kind: Kind::D, ..Self::e(leaders) }
    }

    /// The string backwards.
    pub fn reverse() -> Self {
        Self { kind: Kind::Reverse, ..Self::e(&[]) }
    }

    /// Uses the table at this index, counted from 0, instead of the first.
    pub fn table(self, index: usize) -> Self {
        Self { table: index, ..self }
    }

    /// Uses a parastrophe of the table, given as a cycle on the places of f(x1, …, xn) = x(n+1).
    /// `&[2, 3]` is the paper's (23). Further calls must give disjoint cycles.
    pub fn parastrophe(mut self, cycle: &[usize]) -> Self {
        self.cycles.push(cycle.to_vec());
        self
    }

    /// Says what was expected, unless the round fits the tables.
    pub(super) fn check(&self, tables: &[Operation]) -> Result<(), String> {
        let Some(table) = tables.get(self.table) else {
            return Err(match tables.len() {
                1 => "there is only one table".into(),
                count => format!("expected a table from 1 to {count}"),
            });
        };
        let (places, window) = (self.cycles.concat(), table.arity() - 1);
        let is_new = |i: usize| !places[..i].contains(&places[i]);
        if !(0..places.len()).all(|i| (1..=window + 2).contains(&places[i]) && is_new(i)) {
            return Err(expected_parastrophe(table.arity()));
        }
        let count = self.leaders.len();
        if self.kind != Kind::Reverse && count != window && count != window * window {
            return Err(match window {
                1 => format!("expected 1 leader, not {count}, since the arity is 2"),
                _ => format!("expected {window} or {} leaders, not {count}", window * window),
            });
        }
        match self.leaders.iter().all(|&leader| usize::from(leader) < table.order()) {
            true => Ok(()),
            false => Err(format!("expected leaders from 0 to {}", table.order() - 1)),
        }
    }

    /// The places of the table, from 0, that give the parastrophe's operands and then its result.
    pub(super) fn roles(&self, arity: usize) -> Vec<usize> {
        let mut roles: Vec<usize> = (0..=arity).collect();
        for cycle in &self.cycles {
            for (from, to) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
                roles[from - 1] = to - 1;
            }
        }
        roles
    }

    /// A round is undone by one of the other kind, in which the message and the result swap places.
    pub(super) fn inverse(&self, arity: usize) -> Self {
        let kind = match self.kind {
            Kind::E => Kind::D,
            Kind::D => Kind::E,
            Kind::Reverse => return self.clone(),
        };
        let (mut roles, mut cycles) = (self.roles(arity), Vec::new());
        roles.swap(arity - 1, arity);
        for start in 0..=arity {
            let (mut cycle, mut place) = (Vec::new(), start);
            // A place that has been visited becomes a fixed point.
            while roles[place] != place {
                cycle.push(place + 1);
                place = std::mem::replace(&mut roles[place], place);
            }
            cycles.extend(Some(cycle).filter(|cycle| !cycle.is_empty()));
        }
        Self { kind, cycles, ..self.clone() }
    }

    /// The round as it is typed.
    pub(super) fn spelled(&self, symbols: &Symbols) -> String {
        let mut text = String::from(match self.kind {
            Kind::E => "e",
            Kind::D => "d",
            Kind::Reverse => return "reverse".into(),
        });
        for cycle in &self.cycles {
            let places: Vec<_> = cycle.iter().map(usize::to_string).collect();
            let comma = if cycle.iter().any(|&place| place > 9) { "," } else { "" };
            text += &format!("({})", places.join(comma));
        }
        if self.table > 0 {
            text += &format!("@{}", self.table.saturating_add(1));
        }
        let names = symbols.names().unwrap_or_default();
        let name = |&x: &u8| names.get(usize::from(x)).cloned().unwrap_or_else(|| x.to_string());
        let comma = if names.iter().any(|name| name.contains(',')) { ", " } else { "," };
        format!("{text}:{}", self.leaders.iter().map(name).collect::<Vec<_>>().join(comma))
    }
}

pub(super) fn expected_parastrophe(arity: usize) -> String {
    match arity {
        2 => "expected the parastrophe (12), (13), (23), (123) or (132)".into(),
        _ => format!("expected a parastrophe such as (13), on the places 1 to {}", arity + 1),
    }
}

/// Hides the leaders, which are often a key.
impl fmt::Debug for Round {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Round").field("kind", &self.kind).finish_non_exhaustive()
    }
}
