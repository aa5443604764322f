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
            // A tile outgrows the registers, so the row index moves in two passes: high bits, then the low two.
            for low in 0..4 {
                let rows =
                    shuffled::<I, W>(isa, &input[low * input_stride..], 4 * input_stride, n / 4);
                store(rows, &mut output[low * output_stride..], 4 * output_stride, n / 4);
            }
            for high in 0..n / 4 {
                let output = &mut output[4 * high * output_stride..];
                store(shuffled::<I, W>(isa, output, output_stride, 4), output, output_stride, 4);
            }
        }
    }
}

/// Loads 2, 4 or 8 rows. Each round then trades one bit of the row's number for one of the
/// column's. It is written out because loops over an array would leave the rows in memory.
#[inline(always)]
fn shuffled<I: Isa, W: Word>(
    isa: I,
    input: &[W],
    stride: usize,
    count: usize,
) -> [W::Vector<I>; 8] {
    macro_rules! load {
        ($($i:literal)*) => { [$(Vector::load(isa, &input[($i & (count - 1)) * stride..])),*] };
    }
    let mut rows: [W::Vector<I>; 8] = load!(0 1 2 3 4 5 6 7);
    macro_rules! zip {
        ($($a:literal $b:literal),*) => { $(if $b < count { [rows[$a], rows[$b]] = rows[$a].zip(rows[$b]); })* };
    }
    zip!(0 4, 1 5, 2 6, 3 7, 0 2, 1 3, 4 6, 5 7, 0 1, 2 3, 4 5, 6 7);
    rows
}

#[inline(always)]
fn store<I, W, V: Vector<I, W>>(rows: [V; 8], output: &mut [W], stride: usize, count: usize) {
    for (i, row) in rows[..count].iter().enumerate() {
        row.store(&mut output[i * stride..]);
    }
}
