//! The algebra against its definitions, by brute force.

use std::collections::HashSet;

use qcrypt::algebra::Parastrophe::{P12, P13, P23, P123, P132};
use qcrypt::algebra::Translation::{L, LInverse, P, PInverse, R, RInverse};
use qcrypt::algebra::*;

fn pairs(q: u64) -> impl Iterator<Item = (u64, u64)> {
    (0..q).flat_map(move |x| (0..q).map(move |y| (x, y)))
}

fn t_quasigroups(p: u64) -> impl Iterator<Item = Quasigroup> {
    pairs(p).filter_map(move |(phi, psi)| Quasigroup::t(p, phi, psi, phi + 2 * psi).ok())
}

/// Every small T-quasigroup's multipliers, and quasigroups that are not affine.
fn samples() -> Vec<Quasigroup> {
    let rows =
        [[0, 1, 2, 3, 4], [1, 0, 3, 4, 2], [2, 4, 0, 1, 3], [3, 2, 4, 0, 1], [4, 3, 1, 2, 0]];
    let s3 = Group::named("S3").unwrap();
    let mut all: Vec<_> = [2, 3, 5, 7, 11].into_iter().flat_map(t_quasigroups).collect();
    all.extend(t_quasigroups(7).map(|g| {
        let row = |x| (0..7).map(|y| g.mul(x, y) as u8).collect::<Vec<_>>();
        Quasigroup::from_table(&(0..7).map(row).collect::<Vec<_>>()).unwrap()
    }));
    all.push(Quasigroup::from_table(&rows).unwrap());
    all.push(Quasigroup::linear(&s3, [1, 4], s3.generators(), 5).unwrap());
    all
}

fn orthogonal(a: &Quasigroup, b: &Quasigroup) -> bool {
    let images: HashSet<_> = pairs(a.order()).map(|(x, y)| (a.mul(x, y), b.mul(x, y))).collect();
    images.len() as u64 == a.order().pow(2)
}

#[test]
fn primality_matches_trial_division_and_rejects_strong_pseudoprimes() {
    for n in 0..20_000_u64 {
        assert_eq!(is_prime(n), n > 1 && (2..=n.isqrt()).all(|d| n % d != 0), "{n}");
    }
    for n in [3_215_031_751, 341_550_071_728_321, 3_825_123_056_546_413_051, (1 << 63) - 1] {
        assert!(!is_prime(n), "{n}");
    }
    for n in [(1 << 31) - 1, (1 << 61) - 1, (1 << 63) - 25, u64::MAX - 58] {
        assert!(is_prime(n), "{n}");
    }
}

#[test]
fn parastrophes_meet_their_definitions() {
    for g in samples() {
        let [a12, a13, a23, a123, a132] = Parastrophe::ALL.map(|which| g.parastrophe(which));
        for (x1, x2) in pairs(g.order()) {
            let x3 = g.mul(x1, x2);
            let found = [
                a12.mul(x2, x1),
                a13.mul(x3, x2),
                a23.mul(x1, x3),
                a123.mul(x2, x3),
                a132.mul(x3, x1),
            ];
            assert_eq!(found, [x3, x1, x2, x1, x2]);
        }
    }
}

#[test]
fn birkhoffs_identities_hold() {
    for g in samples() {
        for (x, y) in pairs(g.order()) {
            assert_eq!(g.mul(x, g.left_div(x, y)), y);
            assert_eq!(g.mul(g.right_div(y, x), x), y);
            assert_eq!(g.left_div(x, g.mul(x, y)), y);
            assert_eq!(g.right_div(g.mul(y, x), x), y);
            assert_eq!(g.right_div(x, g.left_div(y, x)), y);
            assert_eq!(g.left_div(g.right_div(x, y), x), y);
        }
    }
}

#[test]
fn translations_meet_their_definitions_and_table_1() {
    let table_1 = [
        (R, [L, RInverse, P, PInverse, LInverse]),
        (L, [R, PInverse, LInverse, RInverse, P]),
        (P, [PInverse, LInverse, R, L, RInverse]),
        (RInverse, [LInverse, R, PInverse, P, L]),
        (LInverse, [RInverse, P, L, R, PInverse]),
        (PInverse, [P, L, RInverse, LInverse, R]),
    ];
    for g in samples() {
        let parastrophes = Parastrophe::ALL.map(|which| g.parastrophe(which));
        for (l, x) in pairs(g.order()) {
            let once = |kind, x| g.translate(kind, l, 1, x);
            assert_eq!(
                [once(L, x), once(R, x), g.mul(x, once(P, x))],
                [g.mul(l, x), g.mul(x, l), l]
            );
            for (kind, row) in table_1 {
                assert_eq!(once(kind.inverse(), once(kind, x)), x);
                for (parastrophe, same) in parastrophes.iter().zip(row) {
                    assert_eq!(parastrophe.translate(kind, l, 1, x), once(same, x));
                }
            }
        }
    }
}

#[test]
fn powers_are_repeated_translations() {
    for g in samples() {
        for kind in Translation::ALL {
            let mut orbit = vec![1];
            while let x = g.translate(kind, 2, 1, orbit[orbit.len() - 1])
                && x != 1
            {
                orbit.push(x);
            }
            for power in (-13..=13).chain([i64::MIN, i64::MAX]) {
                let expected = orbit[power.rem_euclid(orbit.len() as i64) as usize];
                assert_eq!(g.translate(kind, 2, power, 1), expected);
            }
        }
    }
}

#[test]
fn t_quasigroups_over_zp_are_medial() {
    for g in [3, 5, 7].into_iter().flat_map(t_quasigroups) {
        for ((x, y), (u, v)) in pairs(g.order()).flat_map(|a| pairs(g.order()).map(move |b| (a, b)))
        {
            assert_eq!(g.mul(g.mul(x, y), g.mul(u, v)), g.mul(g.mul(x, u), g.mul(y, v)));
        }
    }
}

#[test]
fn both_orthogonality_theorems_hold() {
    for g in samples() {
        let q = g.order();
        for which in Parastrophe::ALL {
            let term = |x, z| match which {
                P12 => g.mul(g.left_div(x, z), x),
                P13 => g.mul(g.mul(z, x), x),
                P23 => g.mul(x, g.mul(x, z)),
                P123 => g.mul(x, g.mul(z, x)),
                P132 => g.mul(g.mul(x, z), x),
            };
            let cancels = (0..q).all(|z| pairs(q).all(|(x, y)| x == y || term(x, z) != term(y, z)));
            let other = g.parastrophe(which);
            let by_definition = orthogonal(&g, &other);
            assert_eq!(cancels, by_definition);
            assert_eq!(g.is_orthogonal_to(which), by_definition);
            assert_eq!(OrthogonalSystem::pair(&g, &other).is_ok(), by_definition);
        }
    }
}

#[test]
fn the_corollary_holds_and_is_empty_below_seven() {
    for p in [2, 3, 5, 7, 11, 13] {
        let mut count = 0;
        for g in t_quasigroups(p) {
            let [k, m, _] = g.t_coefficients().unwrap();
            let terms = [k + m, p + k - m, k + 1, m + 1, k * k + m, k + m * m];
            assert_eq!(g.meets_corollary(), terms.iter().all(|term| term % p != 0));
            count += usize::from(g.meets_corollary());
        }
        assert_eq!(count > 0, p >= 7);
    }
}

#[test]
fn systems_follow_their_operations_in_powers_of_either_sign() {
    let s3 = Group::named("S3").unwrap();
    let g = [0, 3, 5].map(|c| Quasigroup::linear(&s3, [1, 4], s3.generators(), c).unwrap());
    let cascade = |x: &[u64]| {
        let a = g[0].mul(x[0], x[1]);
        let b = g[1].mul(a, x[1]);
        vec![a, b, g[2].mul(b, x[2])]
    };
    let rows = [[0, 2, 0, 1], [1, 1, 1, 0], [3, 0, 4, 2]];
    let affine =
        |x: &[u64]| rows.map(|r| (r[0] * x[0] + r[1] * x[1] + r[2] * x[2] + r[3]) % 5).to_vec();
    let tuples = |q: u64| (0..q.pow(3)).map(move |n| vec![n / q / q, n / q % q, n % q]);
    let tables: Vec<Vec<u8>> =
        (0..3).map(|i| tuples(5).map(|x| affine(&x)[i] as u8).collect()).collect();
    let check = |system: OrthogonalSystem, by_hand: &dyn Fn(&[u64]) -> Vec<u64>| {
        for start in tuples(system.order()) {
            let mut x = start.clone();
            for power in 1..12 {
                x = by_hand(&x);
                assert_eq!(system.apply(power, &start).unwrap(), x);
                assert_eq!(system.apply(-power, &x).unwrap(), start);
            }
        }
    };
    check(OrthogonalSystem::cascade(&g).unwrap(), &cascade);
    check(OrthogonalSystem::from_tables(5, &tables).unwrap(), &affine);
    check(OrthogonalSystem::affine(5, &rows).unwrap(), &affine);
    assert_eq!(OrthogonalSystem::affine(5, &rows).unwrap().determinant(), Some(3));
}

#[test]
fn groups_have_their_known_orders_classes_and_automorphisms() {
    let known = [
        ("S3", 6, 3, 6),
        ("A4", 12, 4, 24),
        ("S4", 24, 5, 24),
        ("A5", 60, 5, 120),
        ("S5", 120, 7, 120),
        ("psl(2, 7)", 168, 6, 336),
    ];
    for (name, order, classes, automorphisms) in known {
        let g = Group::named(name).unwrap();
        assert_eq!(g.order(), order);
        let commuting = pairs(order).filter(|&(x, y)| g.mul(x, y) == g.mul(y, x)).count();
        assert_eq!(commuting as u64, classes * order, "{name}");
        assert_eq!(pairs(order).filter(|&(a, b)| g.is_automorphism([a, b])).count(), automorphisms);
    }
}

#[test]
fn a_linear_quasigroup_is_phi_x_psi_y_c() {
    let g = Group::named("A5").unwrap();
    let conjugate = |by: u64, x: u64| {
        let inverse = (0..60).find(|&y| g.mul(by, y) == 0).unwrap();
        g.mul(g.mul(by, x), inverse)
    };
    let [phi, psi] = [7, 31].map(|by| g.generators().map(|x| conjugate(by, x)));
    let linear = Quasigroup::linear(&g, phi, psi, 44).unwrap();
    for (x, y) in pairs(60) {
        assert_eq!(linear.mul(x, y), g.mul(g.mul(conjugate(7, x), conjugate(31, y)), 44));
    }
}

#[test]
fn bad_definitions_are_refused() {
    use AlgebraError::*;
    assert_eq!(Quasigroup::t(315, 1, 1, 0).unwrap_err(), Modulus);
    assert_eq!(Quasigroup::t(u64::MAX - 58, 1, 1, 0).unwrap_err(), Modulus);
    assert_eq!(Quasigroup::t(7, 14, 1, 0).unwrap_err(), NotAutomorphism);
    assert_eq!(Quasigroup::from_table(&[[0, 1], [1, 1]]).unwrap_err(), RowRepeats(1));
    assert_eq!(Quasigroup::from_table(&[[0, 1], [0, 1]]).unwrap_err(), ColumnRepeats(0));
    assert_eq!(Quasigroup::from_table(&[[0, 2], [2, 0]]).unwrap_err(), Shape);
    assert_eq!(OrthogonalSystem::affine(7, &[[1, 2, 0], [2, 4, 1]]).unwrap_err(), NotOrthogonal);
    assert_eq!(OrthogonalSystem::affine(7, &[[3, 1]]).unwrap().apply(1, &[]).unwrap_err(), Shape);
    assert_eq!(OrthogonalSystem::cascade(&[]).unwrap_err(), Shape);
}
