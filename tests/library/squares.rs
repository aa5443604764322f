//! Listing, classifying and counting Latin squares, against brute force and published counts.
//!
//! The long counts are ignored: run them with `cargo test --release --test library -- --ignored`.

use std::collections::{BTreeSet, HashMap};

use chacha20::ChaCha20Rng;
use qcrypt::algebra::Equivalence::{Isomorphism, Isotopy};
use qcrypt::algebra::squares::{self, Squares};
use qcrypt::algebra::*;
use qcrypt::analysis::quasigroup::{Count, Counts, Limit, Properties, orthogonal_mate};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use serde_json::Value;

const EQUIVALENCES: [Equivalence; 3] = [Isomorphism, Isotopy, Equivalence::Paratopy];

/// Counts from the OEIS, from Edon80's code and from Zhigliaev's thesis. The file credits each.
fn published(name: &str) -> Value {
    let all: Value = serde_json::from_str(include_str!("../data/literature/counts.json")).unwrap();
    all[name].clone()
}

fn sequence(name: &str, order: usize) -> usize {
    published(name)["values"][order - 1].as_u64().unwrap() as usize
}

fn table(q: u64, mul: impl Fn(u64, u64) -> u64) -> Quasigroup {
    let row = |x| (0..q).map(|y| mul(x, y) as u8).collect::<Vec<_>>();
    Quasigroup::from_table(&(0..q).map(row).collect::<Vec<_>>()).unwrap()
}

fn cells(g: &Quasigroup) -> Vec<u64> {
    (0..g.order().pow(2)).map(|i| g.mul(i / g.order(), i % g.order())).collect()
}

fn group(name: &str) -> Quasigroup {
    match (Group::named(name), AbelianGroup::named(name)) {
        (Some(group), _) => table(group.order(), |x, y| group.mul(x, y)),
        (_, group) => group.map(|group| table(group.order(), |x, y| group.add(x, y))).unwrap(),
    }
}

fn product(a: &Quasigroup, b: &Quasigroup) -> Quasigroup {
    let n = b.order();
    table(a.order() * n, |x, y| a.mul(x / n, y / n) * n + b.mul(x, y))
}

/// Z2^bits, with the two symbols of some 2 × 2 subsquares swapped.
fn turned(bits: u32, corners: &[(u64, u64)]) -> Quasigroup {
    table(1 << bits, |x, y| x ^ y ^ u64::from(corners.contains(&(x / 2, y / 2))))
}

fn all(order: usize) -> Squares {
    Squares::all(order).unwrap()
}

fn random(order: usize, seed: u64) -> Quasigroup {
    all(order).random(Some(seed)).unwrap().draw(&[]).unwrap()
}

fn permutations(n: u64) -> Vec<Vec<u8>> {
    (0..n as u8).fold(vec![vec![]], |shorter, x| {
        let insert = |p: Vec<u8>| (0..=p.len()).map(move |at| [&p[..at], &[x], &p[at..]].concat());
        shorter.into_iter().flat_map(insert).collect()
    })
}

fn shuffled(g: &Quasigroup, equivalence: Equivalence, rng: &mut ChaCha20Rng) -> Quasigroup {
    let [a, b, c] = [(); 3].map(|()| {
        let mut images: Vec<u8> = (0..g.order()).map(|x| x as u8).collect();
        images.shuffle(rng);
        images
    });
    let (g, images) = match equivalence {
        Isomorphism => (g.clone(), [a.clone(), a.clone(), a]),
        Isotopy => (g.clone(), [a, b, c]),
        _ => (g.parastrophe(Parastrophe::ALL[usize::from(a[0]) % 5]), [a, b, c]),
    };
    Paratopy::isotopy(images).unwrap().apply(&g).unwrap()
}

fn canonical(g: &Quasigroup, equivalence: Equivalence) -> Canonical {
    Classifier::new(g).unwrap().canonical(equivalence).unwrap()
}

fn exact(count: Result<Count, Limit>) -> u64 {
    count.unwrap().to_u64().unwrap()
}

fn are_orthogonal(a: &Quasigroup, b: &Quasigroup) -> bool {
    cells(a).into_iter().zip(cells(b)).collect::<BTreeSet<_>>().len() as u64 == a.order().pow(2)
}

#[test]
fn listings_are_sorted_and_whole() {
    for (order, total, reduced) in [(1, 1, 1), (2, 2, 1), (3, 12, 1), (4, 576, 4), (5, 161_280, 56)]
    {
        let listed: Vec<_> = all(order).list(None).unwrap().collect();
        assert!(listed.iter().map(cells).is_sorted_by(|a, b| a < b));
        assert_eq!((listed.len() as u64, all(order).count().unwrap()), (total, total));
        let expected: Vec<_> =
            listed.iter().filter(|g| squares::is_reduced(g)).map(cells).collect();
        assert_eq!(
            all(order).reduced().list(None).unwrap().map(|g| cells(&g)).collect::<Vec<_>>(),
            expected
        );
        assert_eq!(all(order).reduced().count().unwrap(), reduced);
        for (g, number) in listed.iter().zip(1..).step_by(if order == 5 { 331 } else { 1 }) {
            assert_eq!(cells(&table(g.order(), |x, y| g.mul(x, y))), cells(g));
            assert_eq!(squares::number(g), Some(number));
            assert_eq!(cells(&all(order).numbered(number).unwrap()), cells(g));
        }
        assert!(all(order).numbered(total + 1).is_err() && all(order).numbered(0).is_err());
    }
    assert_eq!(all(6).count().unwrap(), 812_851_200);
    for (squares, number) in [(all(6), 1_200_000), (all(6).reduced(), 9408), (all(8), 1000)] {
        let listed = match squares.list(None) {
            Ok(mut listing) => listing.nth(number - 1).unwrap(),
            Err(_) => squares.numbered(number as u64 + 1).unwrap(),
        };
        let order = cells(&squares.numbered(number as u64).unwrap()).cmp(&cells(&listed));
        assert_eq!(order.is_eq(), listed.order() == 6);
        assert!(order.is_le());
    }
}

#[test]
fn the_squares_of_edon80_have_their_numbers() {
    for (number, rows) in published("order_4_numbering")["squares"].as_object().unwrap() {
        let digits = rows.as_str().unwrap().chars().filter_map(|c| c.to_digit(4)).map(u64::from);
        assert_eq!(
            cells(&all(4).numbered(number.parse().unwrap()).unwrap()),
            Vec::from_iter(digits)
        );
    }
}

fn check_class_counts(isomorphism: usize, isotopy: usize) {
    for (equivalence, name, orders) in [
        (Isomorphism, "isomorphism_classes_order_1_to_7", isomorphism),
        (Isotopy, "isotopy_classes_order_1_to_8", isotopy),
        (Equivalence::Paratopy, "main_classes_order_1_to_8", isotopy),
    ] {
        for order in 1..=orders {
            assert_eq!(all(order).list(Some(equivalence)).unwrap().count(), sequence(name, order));
        }
    }
}

#[test]
fn classes_number_as_published() {
    check_class_counts(5, 7);
}

#[test]
#[ignore = "takes minutes"]
fn long_counts_are_as_published() {
    check_class_counts(6, 8);
    assert_eq!(all(7).count().unwrap(), 61_479_419_904_000);
}

/// Pruning and canonical forms share no code, so each checks the other.
#[test]
fn a_pruned_listing_has_the_first_square_of_each_class() {
    for squares in [all(3), all(4), all(4).reduced(), all(5).reduced(), all(6).reduced()] {
        for equivalence in EQUIVALENCES {
            let mut classes = Classes::new(equivalence);
            let firsts = squares.list(None).unwrap().filter(|g| classes.insert(g).unwrap());
            let pruned = squares.list(Some(equivalence)).unwrap();
            assert!(firsts.map(|g| cells(&g)).eq(pruned.map(|g| cells(&g))), "{squares:?}");
        }
    }
}

/// By the orbit-stabiliser theorem, the group orders give the sizes of the classes.
#[test]
fn the_classes_add_up_to_all_squares() {
    let cases = [(5, 161_280), (6, 812_851_200), (7, 61_479_419_904_000)];
    for (order, total) in cases {
        let renamings: u128 = (1..=order as u128).product();
        for (equivalence, maps) in
            EQUIVALENCES.into_iter().zip([renamings, renamings.pow(3), 6 * renamings.pow(3)])
        {
            if order == 5 || equivalence != Isomorphism {
                let classes = all(order).list(Some(equivalence)).unwrap();
                let sizes = classes.map(|g| maps / canonical(&g, equivalence).group_order);
                assert_eq!(sizes.sum::<u128>(), total, "{order} {equivalence:?}");
            }
        }
    }
}

#[test]
fn a_group_has_as_many_autotopies_as_the_formula_says() {
    let linear_group = |n: u32| (0..n).map(|i| (1_u128 << n) - (1 << i)).product();
    for (name, automorphisms) in [
        ("Z2", 1),
        ("Z12", 4),
        ("Z4xZ2", 8),
        ("Z3^2", 48),
        ("Z4^2", 96),
        ("Z61", 60),
        ("S3", 6),
        ("A4", 24),
        ("A5", 120),
        ("PSL(2,7)", 336),
        ("Z2^4", linear_group(4)),
        ("Z2^8", linear_group(8)),
    ] {
        let classifier = Classifier::new(&group(name)).unwrap();
        let orders = [Isomorphism, Isotopy].map(|it| classifier.canonical(it).unwrap().group_order);
        let q = u128::from(group(name).order());
        assert_eq!(orders, [automorphisms, q * q * automorphisms], "{name}");
    }
}

#[test]
fn shuffled_squares_have_a_witness_and_one_canonical_form() {
    let rng = &mut ChaCha20Rng::seed_from_u64(1);
    let mut samples: Vec<_> = [1, 2, 3, 5, 8, 9, 16, 33].map(|q| random(q, 7)).into();
    samples.extend(["Z2^5", "Z4xZ2^3", "Z3^3", "S4"].map(group));
    samples.extend([turned(5, &[(0, 0)]), turned(5, &[(0, 0), (1, 2), (4, 7), (9, 9)])]);
    samples.extend([product(&random(5, 1), &group("Z2^3")), product(&group("S3"), &group("S3"))]);
    samples.extend([table(31, |x, y| (3 * x + 29 * y) % 31), table(27, |x, y| (54 - x - y) % 27)]);
    for a in &samples {
        for (i, equivalence) in EQUIVALENCES.into_iter().enumerate() {
            let b = shuffled(a, equivalence, rng);
            let [of_a, of_b] = [a, &b].map(|g| canonical(g, equivalence));
            assert_eq!(
                (cells(&of_a.form), of_a.group_order),
                (cells(&of_b.form), of_b.group_order)
            );
            assert_eq!(cells(&of_b.map.apply(&b).unwrap()), cells(&of_b.form));
            let [from, to] = [a, &b].map(|g| Classifier::new(g).unwrap());
            let witness = from.map_to(&to, equivalence).unwrap().unwrap();
            assert_eq!(cells(&witness.apply(a).unwrap()), cells(&b));
            let [rows, columns, symbols] = witness.permutations();
            assert!(witness.takes(a, &b) && (i == 2 || witness.parastrophe().is_none()));
            assert!(i > 0 || rows == columns && rows == symbols);
        }
    }
}

#[test]
fn squares_of_different_classes_have_no_witness() {
    for (squares, equivalence) in
        [(all(4), Isomorphism), (all(6), Isotopy), (all(6), Equivalence::Paratopy)]
    {
        let firsts = squares.list(Some(equivalence)).unwrap();
        let classes: Vec<_> = firsts.map(|g| Classifier::new(&g).unwrap()).collect();
        for (i, a) in classes.iter().enumerate() {
            for (j, b) in classes.iter().enumerate() {
                assert_eq!(a.map_to(b, equivalence).unwrap().is_some(), i == j);
            }
        }
    }
    // These groups have the same number of elements of each order.
    let heisenberg = table(27, |x, y| {
        let ([a, b, c], [d, e, f]) = ([x / 9, x / 3, x], [y / 9, y / 3, y]);
        (a + d) % 3 * 9 + (b + e) % 3 * 3 + (c + f + a * e) % 3
    });
    let [a, b] = [&heisenberg, &group("Z3^3")].map(|g| Classifier::new(g).unwrap());
    assert!(EQUIVALENCES.iter().all(|&it| a.map_to(&b, it) == Ok(None)));
    assert_eq!(a.clone().max_nodes(1).map_to(&a, Isotopy), Err(AlgebraError::CutOff));
    let identity = Paratopy::isotopy([(); 3].map(|()| (0..27).collect())).unwrap();
    assert!(
        identity.takes(&heisenberg, &heisenberg) && !identity.takes(&heisenberg, &group("Z3^3"))
    );
}

/// A medial quasigroup is φx + ψy + c over an abelian group, where φ and ψ commute (Toyoda).
#[test]
fn medial_classes_number_as_published() {
    let groups = [
        &["Z2"][..],
        &["Z3"],
        &["Z4", "Z2^2"],
        &["Z5"],
        &["Z6"],
        &["Z7"],
        &["Z8", "Z4xZ2", "Z2^3"],
        &["Z9", "Z3^2"],
    ];
    for (names, order) in groups.into_iter().zip(2_u64..) {
        let (mut classes, mut count) = (Classes::new(Isomorphism), 0);
        for group in names.iter().map(|name| AbelianGroup::named(name).unwrap()) {
            let rank = group.generators().len() as u32;
            let images = (0..order.pow(rank))
                .map(|n| Vec::from_iter((0..rank).map(|i| n / order.pow(i) % order)));
            let maps: Vec<Vec<u64>> = images
                .filter_map(|images| Quasigroup::t_over(&group, &images, &images, 0).ok())
                .map(|g| (0..order).map(|x| g.mul(x, 0)).collect())
                .collect();
            for (phi, psi) in maps.iter().flat_map(|phi| maps.iter().map(move |psi| (phi, psi))) {
                if (0..order as usize).all(|x| phi[psi[x] as usize] == psi[phi[x] as usize]) {
                    let with = |c| {
                        table(order, |x, y| {
                            group.add(group.add(phi[x as usize], psi[y as usize]), c)
                        })
                    };
                    count += (0..order).filter(|&c| classes.insert(&with(c)).unwrap()).count();
                }
            }
        }
        assert_eq!(count, sequence("medial_classes_order_1_to_9", order as usize));
    }
}

#[test]
fn feistel_quasigroups_count_as_in_the_thesis() {
    check_feistel_counts(2..=4);
}

#[test]
#[ignore = "reports on 28,800 squares of order 25"]
fn long_feistel_counts_are_as_in_the_thesis() {
    check_feistel_counts(5..=5);
}

fn check_feistel_counts(moduli: std::ops::RangeInclusive<u64>) {
    let thesis = published("feistel_quasigroups");
    for k in moduli {
        for (e, sign) in [(1, "e=+1"), (k - 1, "e=-1")] {
            let (maps, mut counts) = (permutations(k), [0; 5]);
            for (s, t) in maps.iter().flat_map(|s| maps.iter().map(move |t| (s, t))) {
                let at = |map: &[u8], x: u64| u64::from(map[(x % k) as usize]);
                let minus = |x: u64| (k - 1) * x;
                let g = table(k * k, |x, y| {
                    let ([x1, x2], [y1, y2]) = ([x / k, x % k], [y / k, y % k]);
                    let u = x2 + e * y2;
                    let p = at(t, u) + minus(at(s, u)) + u;
                    (at(s, u) + minus(e * y1)) % k * k + (x1 + e * y1 + p + minus(e * y2)) % k
                });
                let p = Properties::of(&g);
                let has_set = |test: fn(usize) -> bool| {
                    p.proper_subquasigroups.sets.iter().any(|set| test(set.len()))
                };
                let found = [true, p.simple, p.affine, has_set(|n| n == 1), has_set(|n| n > 1)];
                counts.iter_mut().zip(found).for_each(|(count, has)| *count += u64::from(has));
            }
            let expected = [
                &thesis["total"],
                &thesis["simple"],
                &thesis["affine"],
                &thesis["with_idempotent"][sign],
                &thesis["with_larger_proper_subquasigroup"][sign],
            ];
            let expected = expected.map(|row| row[k as usize - 2].as_u64().unwrap());
            assert_eq!(counts, expected, "{k} {sign}");
        }
    }
}

/// The rows and the columns of an isotopy force its symbols, so trying those pairs tries all.
fn isotopies(a: &Quasigroup, b: &Quasigroup) -> u128 {
    let (q, maps) = (a.order(), permutations(a.order()));
    let is_isotopy = |&(rows, columns): &(&Vec<u8>, &Vec<u8>)| {
        let mut symbols = [None; 8];
        (0..q * q).map(|i| (i / q, i % q)).all(|(x, y)| {
            let image = b.mul(rows[x as usize].into(), columns[y as usize].into());
            *symbols[a.mul(x, y) as usize].get_or_insert(image) == image
        })
    };
    let pairs = maps.iter().flat_map(|rows| maps.iter().map(move |columns| (rows, columns)));
    pairs.filter(is_isotopy).count() as u128
}

#[test]
fn isotopies_agree_with_brute_force() {
    for (order, seeds) in [(3, 2), (4, 12), (5, 12), (6, 4)] {
        for seed in 0..seeds {
            let [a, b] = [seed, seed + 100].map(|seed| random(order, seed));
            assert_eq!(canonical(&a, Isotopy).group_order, isotopies(&a, &a));
            let [from, to] = [&a, &b].map(|g| Classifier::new(g).unwrap());
            assert_eq!(from.map_to(&to, Isotopy).unwrap().is_some(), isotopies(&a, &b) > 0);
        }
    }
}

#[test]
fn counts_agree_with_brute_force_and_published_maxima() {
    let over_zp =
        |p: u64| (1..p).flat_map(move |phi| [0, 1].map(|c| Quasigroup::t(p, phi, 2, c).unwrap()));
    let samples = (1..=6).flat_map(|q| (0..4).map(move |seed| random(q, seed)));
    for g in samples.chain(over_zp(3)).chain(over_zp(5)) {
        let (q, counts) = (g.order(), Counts::of(&g));
        let maps = permutations(q);
        let is_automorphism =
            |p: &&Vec<u8>| Paratopy::isotopy([(); 3].map(|()| p.to_vec())).unwrap().takes(&g, &g);
        let is_transversal = |p: &&Vec<u8>| {
            BTreeSet::from_iter((0..q).map(|x| g.mul(x, p[x as usize].into()))).len() == p.len()
        };
        assert_eq!(exact(counts.automorphisms), maps.iter().filter(is_automorphism).count() as u64);
        assert_eq!(exact(counts.transversals), maps.iter().filter(is_transversal).count() as u64);
        assert_eq!(u128::from(exact(counts.autotopies)), canonical(&g, Isotopy).group_order);
    }
    let (maxima, transversals) =
        ("max_transversals_order_1_to_9", |g: &Quasigroup| exact(Counts::of(g).transversals));
    for order in 1..=7 {
        let most = all(order).list(Some(Isotopy)).unwrap().map(|g| transversals(&g)).max();
        assert_eq!(most, Some(sequence(maxima, order) as u64));
    }
    for (name, count) in published(maxima)["recomputed_for_groups"].as_object().unwrap() {
        assert_eq!(transversals(&group(name)), *count, "{name}");
    }
    let large = Counts::of(&Quasigroup::t((1 << 61) - 1, 1, 1, 0).unwrap());
    assert_eq!(
        (exact(large.automorphisms), large.transversals),
        ((1 << 61) - 2, Err(Limit::Order(16)))
    );
}

#[test]
fn a_mate_is_found_exactly_where_there_is_one() {
    let has_mate = |g: &Quasigroup| {
        orthogonal_mate(g)
            .unwrap()
            .inspect(|mate| {
                assert!(are_orthogonal(g, &table(g.order(), |x, y| mate.mul(x, y))));
            })
            .is_some()
    };
    // A mate has q! renamings, of which one has its first row in order.
    for order in 2..=5 {
        let renamings: usize = (1..=order).product();
        let normalised: Vec<_> = all(order)
            .list(None)
            .unwrap()
            .take(all(order).count().unwrap() as usize / renamings)
            .collect();
        let mut pairs = 0;
        for g in all(order).reduced().list(None).unwrap() {
            let mates = normalised.iter().filter(|other| are_orthogonal(&g, other)).count();
            assert_eq!(has_mate(&g), mates > 0);
            pairs += mates * renamings * renamings * renamings / order;
        }
        assert_eq!(pairs / 2, sequence("unordered_orthogonal_pairs_order_1_to_6", order));
    }
    let with_mates =
        |order| all(order).list(Some(Equivalence::Paratopy)).unwrap().filter(has_mate).count();
    assert_eq!([1, 6, 7].map(with_mates), [1, 0, 6]);
    let rng = &mut ChaCha20Rng::seed_from_u64(2);
    for (name, expected) in [
        ("Z2^7", true),
        ("Z8xZ2", true),
        ("A5", true),
        ("Z99", true),
        ("Z64", false),
        ("Z6xZ3", false),
    ] {
        assert_eq!(has_mate(&shuffled(&group(name), Isotopy, rng)), expected, "{name}");
    }
    assert!(
        has_mate(&Quasigroup::t(3, 1, 1, 0).unwrap())
            && !has_mate(&Quasigroup::t(2, 1, 1, 0).unwrap())
    );
    assert_eq!(orthogonal_mate(&random(13, 1)).unwrap_err(), Limit::Order(12));
}

#[test]
fn the_algebraic_degree_is_that_of_the_longest_monomial() {
    let degree = |g: &Quasigroup| Properties::of(g).algebraic_degree;
    // The carry into bit n of a sum has degree n + 1.
    let groups = ["Z2", "Z2^6", "Z4", "Z8", "Z32", "Z6"].map(|name| degree(&group(name)));
    assert_eq!(groups, [Some(1), Some(1), Some(2), Some(3), Some(5), None]);
    // Affine maps Ax + By + c: 6 invertible matrices each for A and B, and 4 constants.
    assert_eq!(all(4).list(None).unwrap().filter(|g| degree(g) == Some(1)).count(), 6 * 6 * 4);
}

#[test]
fn random_reduced_squares_are_uniform() {
    let (mut draws, mut counts) = (all(4).reduced().random(Some(1)).unwrap(), HashMap::new());
    for g in (0..1000).map(|_| draws.draw(&[]).unwrap()) {
        assert!(squares::is_reduced(&g));
        *counts.entry(cells(&g)).or_insert(0) += 1;
    }
    assert!(counts.len() == 4 && counts.values().all(|n| (200..300).contains(n)), "{counts:?}");
}

#[test]
fn isotopes_of_similar_groups_are_told_apart_in_few_nodes() {
    // Z4² and the semidirect product of Z4 by Z4 have as many elements of each order.
    let [a, b] = [1, 3].map(|twist: u64| {
        let core =
            table(16, |x, y| (x / 4 + twist.pow(x as u32 % 4) * (y / 4)) % 4 * 4 + (x + y) % 4);
        product(&core, &group("Z2^3"))
    });
    let rng = &mut ChaCha20Rng::seed_from_u64(1);
    let [a, b, c] = [&a, &b, &b].map(|g| shuffled(g, Equivalence::Paratopy, rng));
    let [of_a, of_b, of_c] = [&a, &b, &c].map(|g| Classifier::new(g).unwrap().max_nodes(2000));
    for equivalence in [Isotopy, Equivalence::Paratopy] {
        assert!(of_a.map_to(&of_b, equivalence).unwrap().is_none());
        assert!(of_b.map_to(&of_c, equivalence).unwrap().unwrap().takes(&b, &c));
    }
}
