//! Groupoids, abelian groups and named symbols, against their definitions.

use qcrypt::algebra::{AbelianGroup, Groupoid, Quasigroup, Translation};
use qcrypt::{Family, Key, KeyOptions, Mode, Options, reference};

use crate::{common, decoder};

const ROWS: &str = "[[1, 2, 0], [1, 0, 2], [0, 2, 1]]";
const COLUMNS: &str = "[[1, 1, 0], [2, 0, 2], [0, 2, 1]]";
const Z26: &str = "group = 'Z26'\nsymbols = 'abcdefghijklmnopqrstuvwxyz'\nleaders = ['d']\n\
    [[step]]\ntranslations = [{ phi = 3, psi = 5, c = 'b', kind = 'L' }]";

fn over(table: &str, kind: &str, power: i64) -> String {
    format!(
        "order = 3\nleaders = [0]\n[[step]]\n\
         translations = [{{ table = {table}, kind = '{kind}', power = {power} }}]"
    )
}

fn named(symbols: &str, leader: &str, table: &str) -> String {
    format!(
        "symbols = {symbols}\nleaders = [{leader}]\n[[step]]\n\
         translations = [{{ table = {table}, kind = 'L' }}]"
    )
}

fn only_error(file: &str) -> String {
    let errors = Key::check(file).errors;
    assert_eq!(errors.len(), 1, "{file}: {errors:?}");
    format!("{} -- {}", errors[0], errors[0].remedy)
}

fn envelope_key(file: &str) -> impl Fn(&str) -> bool + use<> {
    let sealed = common::encrypt(&Key::parse(file).unwrap(), b"x", &Options::default());
    move |other| common::decrypt(&Key::parse(other).unwrap(), &sealed, &Options::default()).is_ok()
}

fn typed(key: &Key, list: &str) -> Result<String, String> {
    let (mut out, options) = (Vec::new(), Options::default().mode(Mode::Symbols));
    qcrypt::encrypt(key, common::trickle(list.as_bytes(), 1), &mut out, &options)
        .map_err(|error| error.to_string())?;
    Ok(String::from_utf8(out).unwrap().trim_end().into())
}

#[test]
fn a_groupoid_serves_the_kinds_whose_lines_are_permutations() {
    for (table, kind) in [(ROWS, "L"), (COLUMNS, "R")] {
        let key = Key::parse(over(table, kind, 1)).unwrap();
        assert_eq!(key.encrypt_symbols(&[0, 1, 2, 2]).unwrap(), [1, 0, 0, 0]);
        assert_eq!(key.decrypt_symbols(&[1, 0, 0, 0]).unwrap(), [0, 1, 2, 2]);
    }
    let rows = [[1, 2, 0], [1, 0, 2], [0, 2, 1]];
    let plaintext = common::symbols(3, 60);
    for power in [1, 2, -1, 7, i64::MAX, i64::MIN] {
        for (table, kind, sign) in
            [(ROWS, "L", 1), (ROWS, "L^-1", -1), (COLUMNS, "R", 1), (COLUMNS, "R^-1", -1)]
        {
            // Every permutation of three symbols has an order that divides 6.
            let times = (sign * i128::from(power)).rem_euclid(6);
            let step = |leader: &mut u64, &u: &u64| {
                *leader = (0..times).fold(u, |x, _| rows[*leader as usize][x as usize]);
                Some(*leader)
            };
            let expected: Vec<u64> = plaintext.iter().scan(0, step).collect();
            let key = Key::parse(over(table, kind, power)).unwrap();
            assert_eq!(key.encrypt_symbols(&plaintext).unwrap(), expected);
            assert_eq!(reference::encrypt(&key, &plaintext).unwrap(), expected);
            assert_eq!(key.decrypt_symbols(&expected).unwrap(), plaintext);
            assert_eq!(reference::decrypt(&key, &expected).unwrap(), plaintext);
        }
    }
}

#[test]
fn an_unfit_table_says_which_kinds_it_allows() {
    for (table, kind, expected) in [
        (ROWS, "R", "column 0 repeats an entry -- R needs each column"),
        (ROWS, "P", "allows only L and L^-1"),
        (COLUMNS, "L^-1", "allows only R and R^-1"),
        (COLUMNS, "P^-1", "row 0 repeats"),
        ("[[0, 0, 1], [0, 1, 2], [1, 2, 0]]", "L", "allows no kind"),
    ] {
        let error = only_error(&over(table, kind, 1));
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(Groupoid::from_table(&[[0, 1], [1, 0]]).unwrap().kinds(), Translation::ALL);
    assert_eq!(Groupoid::from_table(&[[0, 0], [0, 0]]).unwrap().kinds(), []);
}

#[test]
fn abelian_groups_have_the_known_numbers_of_automorphisms() {
    // Euler's function, the orders of GL(n, p), and the dihedral group of order 8.
    let known =
        [("Z26", 12), ("Z256", 128), ("Z2^3", 168), ("Z3^2", 48), ("Z4xZ2", 8), ("Z2xZ3", 2)];
    for (name, expected) in known {
        let group = AbelianGroup::named(name).unwrap();
        let (q, rank) = (group.order(), group.generators().len() as u32);
        let images = |n: u64| (0..rank).map(|i| n / q.pow(i) % q).collect::<Vec<_>>();
        let found = (0..q.pow(rank)).filter(|&n| group.is_automorphism(&images(n))).count();
        assert_eq!((group.name(), found), (name, expected));
    }
    let bytes = AbelianGroup::named("Z2^8").unwrap();
    let xor = Quasigroup::t_over(&bytes, bytes.generators(), bytes.generators(), 0x63).unwrap();
    assert!((0..1 << 16).all(|n| xor.mul(n >> 8, n & 255) == n >> 8 ^ n & 255 ^ 0x63));
}

#[test]
fn names_of_groups_are_read_as_people_write_them_and_never_guessed() {
    let read = |name| AbelianGroup::named(name).map(|group| group.name().to_owned());
    for name in
        ["z_4 x z_2^2", "Z4×Z2×Z2", "ℤ₄ ⊕ ℤ₂²", "C4*(C2)^2", "\\mathbb{Z}_{4}\\times Z_2^{2}"]
    {
        assert_eq!(read(name).as_deref(), Some("Z4xZ2^2"), "{name}");
    }
    for name in
        ["Z257", "Z2^9", "Z1", "Z0", "Z2^0", "Z", "", "Z4x", "Z_{2^8}", "Z(2^8)", "Z2¹⁰", "26"]
    {
        assert_eq!(read(name), None, "{name}");
    }
}

#[test]
fn a_t_quasigroup_over_a_product_follows_its_formula() {
    // In Z4xZ2, φ(a, b) = (a + 2b, a + b) and ψ(a, b) = (3a, b).
    let key = |phi: &str, c: &str| {
        format!(
            "group = 'Z4xZ2'\nleaders = [5]\n[[step]]\n\
             translations = [{{ phi = {phi}, psi = [6, 1], c = {c}, kind = 'L' }}]"
        )
    };
    let plaintext = common::symbols(8, 200);
    let step = |x: &mut u64, y: &u64| {
        let (a, b) = (*x / 2 + 2 * (*x % 2) + 3 * (y / 2) + 1, *x / 2 + *x % 2 + y % 2 + 1);
        *x = a % 4 * 2 + b % 2;
        Some(*x)
    };
    let expected: Vec<u64> = plaintext.iter().scan(5, step).collect();
    for file in [key("[3, 5]", "3"), key("[[1, 1], [2, 1]]", "[-3, 1]")] {
        assert_eq!(Key::parse(file).unwrap().encrypt_symbols(&plaintext).unwrap(), expected);
    }
    assert!(only_error(&key("[1, 2]", "3")).contains("not an automorphism of Z4xZ2"));
    assert!(only_error(&key("[3, 5]", "[1]")).contains("has 1 coordinates"));
    assert!(only_error(&Z26.replace("= 3", "= 13")).contains("no factor in common with 26"));
    let composite = Z26.replace("group = 'Z26'", "modulus = 26");
    assert!(only_error(&composite).contains("write `group = \"Z26\"`"));
}

#[test]
fn names_are_only_spelling() {
    let opens = envelope_key(&over(ROWS, "L", 1));
    for file in [
        named("'abc'", "'a'", "['bca', 'b a c', ['a', 'c', 'b']]"),
        named("'e a ab'", "'e'", "['a ab e', 'a, e, ab', '000201']"),
        named("[1, 2, 3]", "1", "[[2, 3, 1], '213', ['1', 3, 2]]"),
        named("[2, 1, 0]", "2", "[[1, 0, 2], [1, 2, 0], [2, 0, 1]]"),
        named("\"e\u{301}ёя\"", "'é'", "['ёяé', 'е\u{308}éя', 'éяё']"),
    ] {
        assert!(opens(&file), "{file}");
    }
    let opens = envelope_key(Z26);
    let unnamed = Z26.replace("symbols", "#").replace("'d'", "3").replace("'b'", "1");
    assert!(
        opens(&unnamed)
            && opens(&Z26.replace("= 3", "= 'd'"))
            && opens(&Z26.replace("= 3", "= -23"))
    );
    assert!(!opens(&Z26.replace("'abcd", "'bacd")));
}

#[test]
fn lists_of_symbols_use_the_names() {
    let key = Key::parse(Z26).unwrap();
    for list in
        ["c a t", "cat\n", "ca t.", "c,a,t", "['c', 'a', 't']", "c\r\na\r\nt", "\u{feff}(c; a; t)"]
    {
        assert_eq!(typed(&key, list).as_deref(), Ok("u j t"), "{list}");
    }
    let prime = Z26.replace("group = 'Z26'", "modulus = 29").replace("xyz", "xyz_,.");
    assert_eq!(typed(&Key::parse(prime).unwrap(), "c, a.").unwrap(), "u w j x");
    let words = Key::parse(named("'e a ab'", "'e'", "['a ab e', 'a e ab', 'e ab a']")).unwrap();
    assert_eq!(typed(&words, "e, a ab\tab").unwrap(), "a e e e");
    let digits = Key::parse(named("[1, 2, 3]", "1", "['231', '213', '132']")).unwrap();
    for list in ["1233", "12 33", "array([1., 2., 3., 3.])", "1,233"] {
        assert_eq!(typed(&digits, list).as_deref(), Ok("2 1 1 1"), "{list}");
    }
    let tens = Key::parse(named("[5, 10, 15]", "5", "['10 15 5', '10 5 15', '5 15 10']")).unwrap();
    assert_eq!(typed(&tens, "5 10.0 15 15").unwrap(), "10 5 5 5");
    let accents = Key::parse(named("'eéя'", "'e'", "['éяe', 'éeя', 'eяé']")).unwrap();
    assert_eq!(typed(&accents, "ee\u{301}яя").unwrap(), "é e e e");

    for (key, list, expected) in [
        (&key, "cAt", "line 1, column 2: not one of the symbols"),
        (&key, "c 2", "column 3: not one"),
        (&key, "c-a", "column 2: not one"),
        (&key, "ca\u{301}", "column 2: not one"),
        (&key, "c,,a", "a value is missing"),
        (&key, "[c a", "bracket still open"),
        (&words, "e aab", "column 3: not one"),
        (&digits, "1 0", "column 3: not one"),
        (&tens, "510", "column 1: not one"),
    ] {
        let error = typed(key, list).unwrap_err();
        assert!(error.contains(expected), "{list}: {error}");
    }

    let options = Options::default().mode(Mode::Symbols);
    let legacy = qcrypt::encrypt(&accents, &b"\xe9 e"[..], std::io::sink(), &options).unwrap_err();
    assert!(legacy.to_string().contains("as UTF-8"), "{legacy}");

    let (wide, padded) =
        (Z26.replace("'d'", "'d', 'a'"), Options::default().mode(Mode::PaddedSymbols));
    let wide =
        Key::parse(wide.replace("}]", "}, { phi = 1, psi = 1, c = 'a', kind = 'L' }]")).unwrap();
    let ciphertext = common::encrypt(&wide, b"cat", &padded);
    assert_eq!(ciphertext, b"u a a b\n");
    assert_eq!(common::decrypt(&wide, &ciphertext, &padded).unwrap(), b"c a t\n");
    let decimal = common::encrypt(&key, b"cat", &Options::default().mode(Mode::RawDecimal));
    assert!(!decimal.iter().any(u8::is_ascii_alphabetic));
}

#[test]
fn bad_names_are_refused() {
    for (from, to, expected) in [
        ("'abc", "'abb", "symbols: name 3 repeats an earlier one"),
        ("xyz'", "xy'", "the number of names is 25, but the order is 26"),
        ("'abcdefghijklmnopqrstuvwxyz'", "['a', 'b c']", "name 2 has blank space"),
        ("'abcdefghijklmnopqrstuvwxyz'", "['a', '']", "name 2 is empty"),
        ("'abcdefghijklmnopqrstuvwxyz'", "['a', 1.5]", "symbols[2]: not a name"),
        ("'abcdefghijklmnopqrstuvwxyz'", "''", "too few"),
        ("['d']", "[3]", "leaders[1]: not one of the key's `symbols`"),
        ("'b'", "'B'", "c: not one of the key's `symbols`"),
    ] {
        let error = only_error(&Z26.replace(from, to));
        assert!(error.contains(expected), "{error}");
    }
    let zero_based = only_error(&named("[1, 2, 3]", "1", "[[2, 3, 1], [1, 0, 2], [1, 3, 2]]"));
    assert!(zero_based.contains("row 1 has an entry that is not one of"), "{zero_based}");
}

#[test]
fn keygen_draws_groupoids_and_abelian_groups() {
    let abelian = |name| Family::Abelian(AbelianGroup::named(name).unwrap());
    let mut shapes =
        [(2, 1), (2, 2), (2, 12), (3, 3), (64, 2)].map(|(q, w)| (Family::Groupoid(q), w)).to_vec();
    shapes.extend(
        [("Z2", 1), ("Z2", 2), ("Z26", 1), ("Z26", 3), ("Z2^8", 2), ("Z4xZ2^2xZ3", 2)]
            .map(|(name, w)| (abelian(name), w)),
    );
    for (family, width) in shapes {
        let options = KeyOptions::default().family(family.clone()).width(width).steps(3).rounds(2);
        let key = Key::generate(&options).unwrap();
        assert_eq!(Key::check(key.as_toml()).warnings, [], "{family:?}");
        let mut translations = key.steps().iter().flat_map(|step| step.translations());
        let proper = matches!(family, Family::Groupoid(_));
        assert!(translations.all(|t| t.groupoid().as_quasigroup().is_none() == proper));
        let raw = common::encrypt(&key, b"groupoids", &Options::default().mode(Mode::Raw));
        let opened = decoder::open_raw(&decoder::Key::parse(key.as_toml()), "bytes", &raw);
        assert_eq!(opened.unwrap(), b"groupoids", "{family:?}");
    }
}

#[test]
fn no_edit_of_a_key_with_rounds_and_names_causes_a_panic() {
    use rand::RngExt;
    let (rng, mut valid) = (&mut common::rng(14), 0);
    let good = "group = 'Z2^2'\nsymbols = 'eabc'\ntables.t = ['eabc', 'eabc', 'aecb', 'cbae']\n\
        [[step]]\ntranslations = [{ table = 't', kind = 'L^-1', power = 3 }]\n\
        [[round]]\nleaders = ['a']\n[[round]]\nleaders = [[1, 0]]\n[[round.step]]\n\
        translations = [{ phi = ['a', 'b'], psi = [2, 1], c = 'c', kind = 'P' }]\n";
    for _ in 0..4000 {
        let mut file = good.as_bytes().to_vec();
        for _ in 0..rng.random_range(1..3) {
            let (at, from) = (rng.random_range(0..file.len()), rng.random_range(0..good.len()));
            let piece = good.bytes().skip(from).take(rng.random_range(0..3));
            file.splice(at..=at, piece);
        }
        if let Some(key) = Key::check(&file).key {
            let symbols = common::symbols(key.order(), 6 * key.width());
            assert_eq!(
                key.encrypt_symbols(&symbols).unwrap(),
                reference::encrypt(&key, &symbols).unwrap()
            );
            valid += 1;
        }
    }
    assert!(valid > 50, "{valid}");
}
