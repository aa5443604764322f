//! Linear equations over Z_p, taken one at a time and checked against each other.

use crate::algebra::Zp;

pub(super) struct Equations {
    zp: Zp,
    unknowns: usize,
    /// Reduced rows with their pivot columns. A row is its coefficients, its value, and how it
    /// combines the independent equations.
    rows: Vec<(usize, Vec<u64>)>,
    /// For each independent equation, whether a later one would have exposed an error in it.
    checked: Vec<bool>,
    /// The equations that followed from earlier ones, and agreed with them.
    pub spare: usize,
    solution: Option<Vec<u64>>,
}

impl Equations {
    pub fn new(zp: Zp, unknowns: usize) -> Self {
        let checked = vec![false; unknowns];
        Self { zp, unknowns, rows: Vec::new(), checked, spare: 0, solution: None }
    }

    /// Adds coefficients·x = value, and says whether the equations still have a solution.
    pub fn add(&mut self, coefficients: impl Iterator<Item = u64>, value: u64) -> bool {
        let (zp, m) = (self.zp, self.unknowns);
        if let Some(solution) = &self.solution {
            self.spare += 1;
            return dot(zp, solution, coefficients) == value;
        }
        let mut row: Vec<u64> =
            coefficients.chain([value]).chain(std::iter::repeat_n(0, m)).collect();
        for (pivot, other) in &self.rows {
            let factor = row[*pivot];
            zp.eliminate(&mut row, factor, other);
        }
        let Some(pivot) = row[..m].iter().position(|&x| x != 0) else {
            self.spare += 1;
            self.checked
                .iter_mut()
                .zip(&row[m + 1..])
                .for_each(|(checked, &part)| *checked |= part != 0);
            if self.checked.iter().all(|&checked| checked) {
                let solution = self.solution.insert(vec![0; m]);
                self.rows.iter().for_each(|(pivot, row)| solution[*pivot] = row[m]);
            }
            return row[m] == 0;
        };
        row[m + 1 + self.rows.len()] = 1;
        let scale = zp.inv(row[pivot]);
        row.iter_mut().for_each(|x| *x = zp.mul(*x, scale));
        for (_, other) in &mut self.rows {
            let factor = other[pivot];
            zp.eliminate(other, factor, &row);
        }
        self.rows.push((pivot, row));
        true
    }

    /// The solution, if there is only one and it rests on no single equation.
    pub fn solution(&self) -> Option<&Vec<u64>> {
        self.solution.as_ref()
    }
}

pub(super) fn dot(zp: Zp, a: &[u64], b: impl Iterator<Item = u64>) -> u64 {
    a.iter().zip(b).fold(0, |sum, (&x, y)| zp.add(sum, zp.mul(x, y)))
}
