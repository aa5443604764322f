//! An unknown linear map over Z_p, learnt from examples that are checked against each other.
//!
//! An example, or *equation*, is a row of terms followed by their values. The independent ones are
//! kept as an exchange tableau. They give the values of any terms that they span, so the map need
//! not be settled in full.

use std::ops::Range;

use crate::algebra::Zp;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A term that follows from the pivots, in all the equations so far.
    Free,
    /// A pivot, and whether a later equation would have exposed an error in its equation.
    Pivot {
        is_checked: bool,
    },
    Value,
}

#[derive(PartialEq, Eq)]
pub(super) enum Added {
    Independent,
    /// It followed from earlier equations, and agreed with them.
    Spare,
    Contradictory,
}

pub(super) struct Equations {
    zp: Zp,
    terms: usize,
    roles: Vec<Role>,
    /// The pivot column of each independent equation, and its values.
    pivots: Vec<(usize, Vec<u64>)>,
    /// Linear forms in a row's pivot terms. That of a free term or a value gives its entry, and
    /// that of a pivot gives how much of the pivot's equation is in the row.
    forms: Vec<Vec<u64>>,
}

impl Equations {
    pub fn new(zp: Zp, terms: usize, values: usize) -> Self {
        let roles = [vec![Role::Free; terms], vec![Role::Value; values]].concat();
        Self { zp, terms, forms: vec![Vec::new(); roles.len()], roles, pivots: Vec::new() }
    }

    pub fn add(&mut self, row: &[u64]) -> Added {
        let (zp, known) = (self.zp, self.at_pivots(row));
        let with_role =
            |role| (0..row.len()).filter(|&j| self.roles[j] == role).collect::<Vec<_>>();
        let departs = |j: &usize| self.residual(*j, row, &known) != 0;
        let Some(pivot) = with_role(Role::Free).into_iter().find(departs) else {
            if (self.terms..row.len()).any(|j| departs(&j)) {
                return Added::Contradictory;
            }
            let mut checked = with_role(Role::Pivot { is_checked: false });
            checked.retain(departs);
            checked.into_iter().for_each(|j| self.roles[j] = Role::Pivot { is_checked: true });
            return Added::Spare;
        };
        let residuals: Vec<u64> = (0..row.len()).map(|j| self.residual(j, row, &known)).collect();
        let scale = zp.inv(residuals[pivot]);
        let share = self.forms[pivot].iter().map(|&x| zp.neg(zp.mul(x, scale))).chain([scale]);
        let share: Vec<u64> = share.collect();
        for (form, residual) in self.forms.iter_mut().zip(residuals) {
            form.push(0);
            if residual != 0 {
                zp.eliminate(form, zp.neg(residual), &share);
            }
        }
        (self.forms[pivot], self.roles[pivot]) = (share, Role::Pivot { is_checked: false });
        self.pivots.push((pivot, row[self.terms..].to_vec()));
        Added::Independent
    }

    /// The values of these terms, if they are a combination of equations that have been checked.
    pub fn values(&self, terms: &[u64]) -> Option<impl Iterator<Item = u64>> {
        let known = self.at_pivots(terms);
        let is_spanned = |j: usize| {
            self.roles[j] == Role::Pivot { is_checked: true }
                || self.residual(j, terms, &known) == 0
        };
        let forms = (0..self.terms).all(is_spanned).then_some(&self.forms[self.terms..])?;
        Some(forms.iter().map(move |form| dot(self.zp, form, &known)))
    }

    /// Whether these terms are a combination of the equations, checked or not.
    pub fn spans(&self, terms: &[u64]) -> bool {
        let known = self.at_pivots(terms);
        (0..self.terms).all(|j| self.roles[j] != Role::Free || self.residual(j, terms, &known) == 0)
    }

    /// How many of these terms follow from the terms before them.
    pub fn free_terms(&self, columns: Range<usize>) -> usize {
        self.roles[columns].iter().filter(|&&role| role == Role::Free).count()
    }

    /// How many dimensions of the terms the checked equations do not span.
    pub fn open_terms(&self) -> usize {
        self.terms - self.checked().count()
    }

    /// The dimension of the affine span of the checked equations' values.
    pub fn value_dimension(&self) -> usize {
        let mut span = Self::new(self.zp, self.roles.len() - self.terms + 1, 0);
        self.checked().for_each(|values| _ = span.add(&[values, &[1][..]].concat()));
        span.pivots.len().saturating_sub(1)
    }

    /// How many independent equations no other has checked.
    pub fn unchecked(&self) -> usize {
        self.pivots.len() - self.checked().count()
    }

    fn checked(&self) -> impl Iterator<Item = &[u64]> {
        let is_checked = |j: usize| self.roles[j] == Role::Pivot { is_checked: true };
        self.pivots.iter().filter(move |(j, _)| is_checked(*j)).map(|(_, values)| &values[..])
    }

    fn at_pivots(&self, row: &[u64]) -> Vec<u64> {
        self.pivots.iter().map(|&(j, _)| row[j]).collect()
    }

    /// A row's entry less what its pivot terms predict. For a pivot, it is zero unless the row
    /// involves the pivot's equation.
    fn residual(&self, j: usize, row: &[u64], known: &[u64]) -> u64 {
        let entry = if matches!(self.roles[j], Role::Pivot { .. }) { 0 } else { row[j] };
        self.zp.sub(entry, dot(self.zp, &self.forms[j], known))
    }
}

fn dot(zp: Zp, a: &[u64], b: &[u64]) -> u64 {
    let pairs = a.iter().zip(b);
    // There are fewer than 2^12 terms, so small products can be summed before they are reduced.
    match zp.p() < 1 << 26 {
        true => pairs.map(|(x, y)| x * y).sum::<u64>() % zp.p(),
        false => pairs.fold(0, |sum, (&x, &y)| zp.add(sum, zp.mul(x, y))),
    }
}
