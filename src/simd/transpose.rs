//! Matrix transposition.

use super::{Backend, Isa, Vector, Word, vectorised};

/// The side of a tile. Its rows are whole cache lines, and no vector is longer.
const TILE: usize = 32;

/// Writes the columns of a matrix of so many rows one after another.
pub(crate) fn transpose<W: Word>(backend: Backend, matrix: &[W], rows: usize, output: &mut [W]) {
    let columns = matrix.len() / rows.max(1);
    let (tiled_rows, tiled_columns) = (rows - rows % TILE, columns - columns % TILE);
    vectorised!(backend, isa => {
        for top in (0..tiled_rows).step_by(TILE) {
            for left in (0..tiled_columns).step_by(TILE) {
                tile(isa, &matrix[top * columns + left..], columns, &mut output[left * rows + top..], rows);
            }
        }
    });
    for row in 0..rows {
        for column in if row < tiled_rows { tiled_columns } else { 0 }..columns {
            output[column * rows + row] = matrix[row * columns + column];
        }
    }
}

/// A square of n vectors is transposed by log n perfect shuffles.
#[inline(always)]
fn tile<I: Isa, W: Word>(
    isa: I,
    input: &[W],
    input_stride: usize,
    output: &mut [W],
    output_stride: usize,
) {
    let n = <W::Vector<I>>::LEN;
    if n == 1 {
        for top in (0..TILE / 8).map(|i| 8 * i) {
            let lines: [&[W]; 8] =
                std::array::from_fn(|i| &input[(top + i) * input_stride..][..TILE]);
            for column in 0..TILE {
                output[column * output_stride + top..][..8]
                    .copy_from_slice(&lines.map(|line| line[column]));
            }
        }
        return;
    }
    for top in (0..TILE / n).map(|i| i * n) {
        for left in (0..TILE / n).map(|i| i * n) {
            let mut square = [<W::Vector<I>>::splat(isa, W::new(0)); TILE];
            for (i, row) in square[..n].iter_mut().enumerate() {
                *row = Vector::load(isa, &input[(top + i) * input_stride + left..]);
            }
            for _ in 0..n.ilog2() {
                let before = square;
                for i in 0..n / 2 {
                    [square[2 * i], square[2 * i + 1]] = before[i].zip(before[i + n / 2]);
                }
            }
            for (i, row) in square[..n].iter().enumerate() {
                row.store(&mut output[(left + i) * output_stride + top..]);
            }
        }
    }
}
