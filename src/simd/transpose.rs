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
            let (input, output) =
                (&input[top * input_stride + left..], &mut output[left * output_stride + top..]);
            // Few vectors at a time fit the registers: first the high bits of the row, then the low two.
            let mut rows = [<W::Vector<I>>::splat(isa, W::new(0)); TILE / 4];
            for low in 0..4 {
                for (i, row) in rows[..n / 4].iter_mut().enumerate() {
                    *row = Vector::load(isa, &input[(4 * i + low) * input_stride..]);
                }
                shuffle(&mut rows[..n / 4]);
                for (i, row) in rows[..n / 4].iter().enumerate() {
                    row.store(&mut output[(4 * i + low) * output_stride..]);
                }
            }
            for high in 0..n / 4 {
                for (i, row) in rows[..4].iter_mut().enumerate() {
                    *row = Vector::load(isa, &output[(4 * high + i) * output_stride..]);
                }
                shuffle(&mut rows[..4]);
                for (i, row) in rows[..4].iter().enumerate() {
                    row.store(&mut output[(4 * high + i) * output_stride..]);
                }
            }
        }
    }
}

/// Each round trades one bit of the row's number for one bit of the column's.
#[inline(always)]
fn shuffle<I, W, V: Vector<I, W>>(rows: &mut [V]) {
    for bit in [4, 2, 1] {
        for i in 0..rows.len() {
            if i & bit == 0 && i + bit < rows.len() {
                [rows[i], rows[i + bit]] = rows[i].zip(rows[i + bit]);
            }
        }
    }
}
