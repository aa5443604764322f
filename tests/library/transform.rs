//! `qcrypt::transform` against its definitions, which are written out again here by brute force.

use std::collections::HashMap;

use qcrypt::transform::{Operation, Round, Transformation, least_period};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::common;

type Rng = chacha20::ChaCha20Rng;

fn tuples(q: usize, n: usize) -> impl Iterator<Item = Vec<u8>> {
    let digits = move |i: usize| (0..n).rev().map(|k| (i / q.pow(k as u32) % q) as u8).collect();
    (0..q.pow(n as u32)).map(digits)
}

fn index(q: usize, tuple: &[u8]) -> usize {
    tuple.iter().fold(0, |index, &x| index * q + usize::from(x))
}

fn random(rng: &mut Rng, q: usize, length: usize) -> Vec<u8> {
    (0..length).map(|_| rng.random_range(0..q) as u8).collect()
}

fn permutation(rng: &mut Rng, q: usize) -> Vec<u8> {
    let mut images: Vec<u8> = (0..q).map(|x| x as u8).collect();
    images.shuffle(rng);
    images
}

/// An isotope of the sum modulo q.
fn quasigroup(rng: &mut Rng, q: usize, n: usize) -> Vec<u8> {
    let maps: Vec<_> = (0..=n).map(|_| permutation(rng, q)).collect();
    let sum = |x: &[u8]| (0..n).map(|i| usize::from(maps[i][usize::from(x[i])])).sum::<usize>();
    tuples(q, n).map(|x| maps[n][sum(&x) % q]).collect()
}

/// Only the last operand is sure to be invertible.
fn shuffled_rows(rng: &mut Rng, q: usize, n: usize) -> Vec<u8> {
    (0..q.pow(n as u32 - 1)).flat_map(|_| permutation(rng, q)).collect()
}

/// The parastrophe that maps the places `order[..n]` of f(x1, …, xn) = x(n+1) to `order[n]`.
fn parastrophe(q: usize, table: &[u8], order: &[usize]) -> Vec<u8> {
    let (n, mut cells) = (order.len() - 1, vec![0; table.len()]);
    for (x, &value) in tuples(q, n).zip(table) {
        let all = [x, vec![value]].concat();
        let moved: Vec<u8> = order.iter().map(|&place| all[place - 1]).collect();
        cells[index(q, &moved[..n])] = moved[n];
    }
    cells
}

fn by_definition(is_e: bool, q: usize, n: usize, f: &[u8], leaders: &[u8], a: &[u8]) -> Vec<u8> {
    let (w, mut b) = (n - 1, Vec::new());
    let mut window = leaders[..w].to_vec();
    for (i, &symbol) in a.iter().enumerate() {
        let own = leaders.chunks(w).nth(i).filter(|_| leaders.len() > w);
        b.push(f[index(q, own.unwrap_or(&window)) * q + usize::from(symbol)]);
        window.rotate_left(1);
        window[w - 1] = if is_e { b[i] } else { symbol };
    }
    b
}

fn applied(list: &Transformation, string: &[u8]) -> Vec<u8> {
    let mut string = string.to_vec();
    list.apply(&mut string).unwrap();
    string
}

/// Each parastrophe as it is typed, and the order of its places. The binary ones are the paper's.
fn parastrophes(n: usize) -> Vec<(String, Vec<usize>)> {
    let mut all = vec![(String::new(), (1..=n + 1).collect::<Vec<_>>())];
    for (i, j) in (1..=n).flat_map(|i| (i + 1..=n + 1).map(move |j| (i, j))) {
        let mut order = all[0].1.clone();
        order.swap(i - 1, j - 1);
        all.push((if j > 9 { format!("({i},{j})") } else { format!("({i}{j})") }, order));
    }
    if n == 2 {
        all.extend([("(123)".into(), vec![2, 3, 1]), ("(132)".into(), vec![3, 1, 2])]);
    }
    all
}

#[test]
fn random_lists_follow_the_definitions_and_are_undone() {
    let rng = &mut common::rng(29);
    for (q, n) in [(2, 2), (4, 2), (5, 2), (13, 2), (3, 3), (4, 3), (11, 3), (3, 4), (2, 9)] {
        let cells: Vec<_> = (0..3).map(|_| quasigroup(rng, q, n)).collect();
        let tables: Vec<_> = cells.iter().map(|it| Operation::new(q, n, it).unwrap()).collect();
        let all = parastrophes(n);
        for length in [0, 1, 2, 3, 4, 9, 50, 51, 52, 53] {
            let input = random(rng, q, length);
            let (mut text, mut expected) = (String::new(), input.clone());
            for _ in 0..12 {
                if rng.random_ratio(1, 6) {
                    text += "reverse ";
                    expected.reverse();
                    continue;
                }
                let (is_e, table) = (rng.random(), rng.random_range(0..3));
                let (name, order) = &all[rng.random_range(0..all.len())];
                let count = if rng.random() { n - 1 } else { (n - 1) * (n - 1) };
                let (leaders, f) = (random(rng, q, count), parastrophe(q, &cells[table], order));
                expected = by_definition(is_e, q, n, &f, &leaders, &expected);
                let leaders = leaders.iter().map(u8::to_string).collect::<Vec<_>>().join(",");
                text += &format!("{}{name}@{}:{leaders} ", if is_e { 'e' } else { 'd' }, table + 1);
            }
            let list = Transformation::parse(&tables, &text).unwrap();
            assert_eq!(applied(&list, &input), expected, "{text}");
            // The inverse is a list like any other, which can be written and read again.
            let inverse = list.inverse().unwrap();
            let retyped = Transformation::parse(&tables, &inverse.to_string()).unwrap();
            assert_eq!(applied(&inverse, &expected), input, "{text}");
            assert_eq!(applied(&retyped, &expected), input, "{inverse}");
        }
    }
}

/// Long strings take the compiled engines, in batches of 65,536 symbols and runs of 256 rounds.
#[test]
fn long_strings_and_long_lists_follow_the_definitions() {
    let rng = &mut common::rng(80);
    let cases = [(2, 4095, 20), (3, 4096, 20), (4, 4097, 600), (4, 131_073, 20), (16, 65_600, 20)]
        .into_iter();
    for (q, length, count) in cases.chain([(17, 70_001, 20), (256, 65_536, 20)]) {
        let cells = [quasigroup(rng, q, 2), shuffled_rows(rng, q, 2), random(rng, q, q * q)];
        let tables: Vec<_> = cells.iter().map(|it| Operation::new(q, 2, it).unwrap()).collect();
        let input = random(rng, q, length);
        let (mut rounds, mut expected) = (Vec::new(), input.clone());
        for i in 0..count {
            let (is_e, leader) = (i < count / 2, random(rng, q, 1));
            // The third table has no inverse, so it interrupts the run.
            let table = if i == 3 || i == count - 4 { 2 } else { rng.random_range(0..2) };
            expected = by_definition(is_e, q, 2, &cells[table], &leader, &expected);
            rounds.push(if is_e { Round::e(&leader) } else { Round::d(&leader) }.table(table));
        }
        let list = Transformation::new(&tables, rounds).unwrap();
        assert!(applied(&list, &input) == expected, "order {q}, {length} symbols");
    }
}

#[test]
fn a_table_need_be_invertible_only_where_a_round_asks() {
    let rng = &mut common::rng(3);
    for (q, n) in [(2, 2), (3, 2), (2, 3), (3, 3)] {
        for case in 0..40 {
            let mut order: Vec<usize> = (1..=n + 1).collect();
            order[..n].shuffle(rng);
            let cells = match case % 4 {
                0 => random(rng, q, q.pow(n as u32)),
                _ => parastrophe(q, &shuffled_rows(rng, q, n), &order),
            };
            let is_determined = |place: usize| {
                let mut seen = HashMap::new();
                tuples(q, n).zip(&cells).all(|(x, &value)| {
                    let mut others = [x, vec![value]].concat();
                    let x = others.remove(place - 1);
                    seen.insert(others, x).is_none()
                })
            };
            let tables = [Operation::new(q, n, &cells).unwrap()];
            let invertible: Vec<_> = (1..=n).filter(|&place| is_determined(place)).collect();
            assert_eq!(tables[0].invertible_operands(), invertible);
            for (name, order) in parastrophes(n) {
                let list =
                    Transformation::parse(&tables, &format!("e{name}:{}", "0".repeat(n - 1)));
                assert_eq!(list.is_ok(), is_determined(order[n]), "{name}");
                if let Ok(list) = list {
                    assert_eq!(list.inverse().is_ok(), is_determined(order[n - 1]), "{name}");
                }
            }
        }
    }
}

fn squares_of_order_4() -> Vec<Vec<u8>> {
    let rows: Vec<_> = tuples(4, 4).filter(|row| (0..4).all(|x| row.contains(&x))).collect();
    (0..4).fold(vec![Vec::new()], |squares, _| {
        let longer = squares.iter().flat_map(|square: &Vec<u8>| {
            let fits = |row: &&Vec<u8>| square.chunks(4).all(|other| are_disjoint(row, other));
            rows.iter().filter(fits).map(|row| [&square[..], row].concat()).collect::<Vec<_>>()
        });
        longer.collect()
    })
}

fn are_disjoint(a: &[u8], b: &[u8]) -> bool {
    a.iter().zip(b).all(|(x, y)| x != y)
}

/// OEIS A211215. Permuting columns, and then rows, brings each first layer to one of the four
/// reduced squares in 144 ways. Three layers of a Latin cube leave no choice for the fourth.
#[test]
fn there_are_55296_ternary_quasigroups_of_order_4() {
    let counts: serde_json::Value =
        serde_json::from_str(include_str!("../data/literature/counts.json")).unwrap();
    let (squares, mut count) = (squares_of_order_4(), 0);
    for first in squares.iter().filter(|s| (0..4).all(|x| s[x] == x as u8 && s[4 * x] == x as u8)) {
        let others: Vec<_> = squares.iter().filter(|it| are_disjoint(first, it)).collect();
        for (second, third) in others.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
            let fourth: Vec<u8> = (0..16).map(|i| first[i] ^ second[i] ^ third[i]).collect();
            let cube = [&first[..], second, third, &fourth].concat();
            count += 144 * usize::from(Operation::new(4, 3, &cube).unwrap().is_quasigroup());
        }
    }
    assert_eq!(counts["n_ary_quasigroups_of_order_4_n_1_to_5"]["values"][2], count);
}

fn is_medial(q: usize, n: usize, cells: &[u8]) -> bool {
    let f = |x: Vec<u8>| cells[index(q, &x)];
    tuples(q, n * n).all(|m| {
        f((0..n).map(|i| f((0..n).map(|j| m[i * n + j]).collect())).collect())
            == f((0..n).map(|j| f((0..n).map(|i| m[i * n + j]).collect())).collect())
    })
}

#[test]
fn mediality_is_the_medial_identity() {
    let (rng, mut answers) = (&mut common::rng(5), [0, 0]);
    let mut cases: Vec<_> = squares_of_order_4().into_iter().map(|it| (4, 2, it)).collect();
    cases.extend(tuples(2, 8).map(|cells| (2, 3, cells)));
    for (q, n) in [(3, 3), (4, 3), (5, 2), (6, 2), (2, 4)] {
        cases.extend((0..4).map(|_| (q, n, quasigroup(rng, q, n))));
    }
    // Over Z2×Z2 every permutation is affine, and their linear parts may or may not commute.
    for _ in 0..12 {
        let maps: Vec<_> = (0..3).map(|_| permutation(rng, 4)).collect();
        let value = |x: Vec<u8>| (0..3).fold(0, |sum, i| sum ^ maps[i][usize::from(x[i])]);
        cases.push((4, 3, tuples(4, 3).map(value).collect()));
    }
    for (q, n, cells) in cases {
        let expected = is_medial(q, n, &cells);
        assert_eq!(Operation::new(q, n, &cells).unwrap().is_medial(), Some(expected), "{cells:?}");
        answers[usize::from(expected)] += 1;
    }
    assert!(answers[0] > 100 && answers[1] > 100, "{answers:?}");
}

#[test]
fn a_large_table_is_decided_or_called_unknown() {
    let medial = |f: fn(u8, u8, u8) -> u8| {
        let cells: Vec<u8> = tuples(10, 3).map(|x| f(x[0], x[1], x[2]) % 10).collect();
        Operation::new(10, 3, &cells).unwrap().is_medial()
    };
    assert_eq!(medial(|x, y, z| 3 * x + y + 7 * z + 2), Some(true));
    assert_eq!(medial(|x, y, z| x + y + (z ^ 1)), Some(false));
    assert_eq!(medial(|x, y, z| x * y + z), Some(false));
    assert_eq!(medial(|x, y, z| 2 * x + y + z), None);
}

#[test]
fn the_least_period_is_the_least_shift_that_changes_nothing() {
    assert_eq!(least_period(&[]), 0);
    for string in (1..=11).flat_map(|length| tuples(2, length)) {
        let expected = (1..).find(|&p| string.starts_with(&string[p..])).unwrap();
        assert_eq!(least_period(&string), expected, "{string:?}");
    }
}

/// The list reader has a fast path for runs of digits, which it cannot take a byte at a time.
#[test]
fn a_list_reads_the_same_whole_as_byte_by_byte() {
    const RARE: [&str; 18] = [
        "9", "10", "00", "000", ",", ",0", ",00", ",01", ";", "\t", "\n", "\n[9] ", "(", ")", ".",
        ".0", "é", "  ",
    ];
    const SEPARATORS: [&str; 10] = ["", " ", ",", ", ", ";", "\t", "\n", "\r\n", ",\n", "    "];
    let (rng, mut accepted) = (&mut common::rng(7), 0);
    let tables = [Operation::new(4, 2, &[0; 16]).unwrap()];
    let list = Transformation::new(&tables, [Round::reverse()]).unwrap();
    // A key without names reads `00` as one number, and so reaches the checks for decimal commas.
    let key = qcrypt::Key::parse(common::key_file(common::Kind::Prime(5), 1, 1, 1)).unwrap();
    for _ in 0..3000 {
        let mut text = String::from("1");
        for _ in 0..3 {
            let separator = SEPARATORS[rng.random_range(0..SEPARATORS.len())];
            for _ in 0..rng.random_range(0..14) {
                text += &format!("{separator}{}", rng.random_range(0..4));
            }
            if rng.random() {
                text += RARE[rng.random_range(0..RARE.len())];
            }
        }
        let [whole, slow] = [text.len(), 1].map(|size| {
            let (input, mut numbers) = (|| common::trickle(text.as_bytes(), size), Vec::new());
            let end = key.read_blocks(input(), false, |block| {
                numbers.push(block[0]);
                Ok(())
            });
            let numbers = end.map(|()| numbers).map_err(|why| why.to_string());
            (list.read(input()).map_err(|why| why.to_string()), numbers)
        });
        assert_eq!(whole, slow, "{text:?}");
        accepted += usize::from(whole.0.is_ok());
    }
    assert!((300..2700).contains(&accepted), "{accepted}");
}

/// A square of a groupoid may lack symbols, or start with what looks like headings.
#[test]
fn groupoids_are_read_as_they_are_written() {
    let rng = &mut common::rng(11);
    let mut cases: Vec<_> = tuples(2, 8).map(|cells| (2, 3, cells)).collect();
    for (q, n) in [(3, 2), (4, 2), (3, 3), (4, 3), (3, 4)] {
        cases.push((q, n, tuples(q, n).map(|x| x.into_iter().max().unwrap()).collect()));
        cases.push((q, n, tuples(q, n).map(|x| x.into_iter().min().unwrap()).collect()));
    }
    for (q, n) in [(4, 2), (4, 3), (5, 3)] {
        cases.extend((0..20).map(|_| (q, n, random(rng, q, q.pow(n as u32)))));
    }
    for (q, n, cells) in cases {
        // Only the entry q shows that a table counts from 1.
        for first in 0..=u8::from(cells.contains(&(q as u8 - 1))) {
            let written: Vec<u8> = cells.iter().map(|x| x + first).collect();
            let squares = written.chunks(q * q).map(|it| it.chunks(q).collect::<Vec<_>>());
            let text = format!("{:?}", squares.collect::<Vec<_>>());
            let squares = qcrypt::analysis::table::parse(&text).expect(&text);
            let tables = Operation::from_squares(&squares, n, "text").expect(&text);
            assert_eq!((tables.len(), tables[0].order()), (1, q), "{text}");
            let (leaders, input) = (vec![0; n - 1], random(rng, q, 300));
            let list = Transformation::new(&tables, [Round::d(&leaders)]).unwrap();
            let expected = by_definition(false, q, n, &cells, &leaders, &input);
            assert_eq!(applied(&list, &input), expected, "{text}");
        }
    }
}

#[test]
fn what_does_not_fit_is_refused() {
    let tables = [Operation::new(2, 2, &[0, 1, 1, 0]).unwrap()];
    for (round, why) in [
        (Round::e(&[2]), "leaders from 0 to 1"),
        (Round::d(&[]), "1 leader, not 0"),
        (Round::e(&[0]).table(usize::MAX), "only one table"),
        (Round::e(&[0]).parastrophe(&[0, 1]), "expected the parastrophe"),
        (Round::e(&[0]).parastrophe(&[1, 2]).parastrophe(&[2, 3]), "expected the parastrophe"),
    ] {
        let error = Transformation::new(&tables, [round]).unwrap_err().to_string();
        assert!(error.starts_with("round 1") && error.contains(why), "{error}");
    }
    assert!(Transformation::new(&[], [Round::reverse()]).is_err());
    assert!(Transformation::new(&tables, std::iter::repeat(Round::reverse())).is_err());
    let ternary = Operation::new(2, 3, &[0; 8]).unwrap();
    assert!(Transformation::new(&[tables[0].clone(), ternary], [Round::reverse()]).is_err());
    for (q, n, cells) in [(1, 2, &[0][..]), (2, 1, &[0, 1]), (2, 2, &[0; 3]), (2, 2, &[2; 4])] {
        assert!(Operation::new(q, n, cells).is_err());
    }
    let (list, mut string) = (Transformation::parse(&tables, "e:1").unwrap(), [0, 2]);
    assert!(list.apply(&mut string).is_err() && string == [0, 2]);
}
