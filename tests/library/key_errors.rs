//! What is said about bad keys.

use qcrypt::{Key, Problem};

use crate::common::PAPER;

const TABLE: &str = "order = 3\nleaders = [0, 1]\n[tables]\na = [[0, 1, 2], [1, 2, 0], [2, 0, 1]]\n\
    b = [\"000102\", \"020001\", \"010200\"]\n[[step]]\n\
    translations = [{ table = \"a\", kind = \"L\" }, { table = \"b\", kind = \"P\" }]\n\
    system = [{ table = \"a\" }, { table = \"b\" }]\n";
const GROUP: &str = "group = \"S3\"\nleaders = [0]\n[[step]]\n\
    translations = [{ phi = [2, 3], psi = [1, 4], c = 5, kind = \"R\" }]\n";

fn lines(problems: &[Problem]) -> Vec<String> {
    problems.iter().map(|problem| format!("{problem} -- {}", problem.remedy)).collect()
}

#[test]
fn each_mistake_gets_one_error_with_its_place_and_remedy() {
    let cases = [
        (
            PAPER,
            "= 313",
            "= 9223372036854775808",
            "line 4, modulus: too large -- use a prime below 2^63; the largest is 9223372036854775783",
        ),
        (PAPER, "= 313", "= 1", "line 4, modulus: less than 2"),
        (
            PAPER,
            "= 313",
            "= 323",
            "line 4, modulus: 323 is composite, not prime -- use a prime; the next is 331",
        ),
        (PAPER, "modulus = 313", "", "modulus: missing"),
        (PAPER, "modulus", "modulos", "line 4, modulos: unknown field -- did you mean `modulus`?"),
        (
            PAPER,
            "modulus = 313",
            "modulus = 313\norder = 4",
            "line 5, order: cannot stand beside `modulus`",
        ),
        (PAPER, "modulus = 313", "modulus = 313\nMODULUS = 317", "line 5, modulus: given twice"),
        (
            PAPER,
            "modulus = 313",
            "version = 2\nnovelty = 1",
            "line 4, version: this key needs a newer qcrypt",
        ),
        (PAPER, "leaders", "secret = \"abc\"\nleaders", "line 5, secret: not 64 hex digits"),
        (
            PAPER,
            "leaders",
            "encoding = \"utf8\"\nleaders",
            "line 5, encoding: unknown value -- use bytes, dense",
        ),
        (PAPER, "leaders", "encoding = \"alphabet\"\nleaders", "alphabet: missing"),
        (PAPER, "leaders", "weights = [1]\nleaders", "line 5, weights: there are not 256"),
        (
            PAPER,
            "leaders",
            "alphabet = { a = 1, b = [2, 1] }\nleaders",
            "line 5, alphabet[2]: this symbol is already in use",
        ),
        (
            PAPER,
            "leaders",
            "alphabet = { \"\" = 1 }\nleaders",
            "line 5, alphabet: this letter is empty",
        ),
        (
            PAPER,
            "[110, 210]",
            "[110, 313]",
            "line 5, leaders[2]: out of range -- use a number from -312 to 312",
        ),
        (PAPER, "[110, 210]", "[]", "line 5, leaders: the width is 0"),
        (PAPER, "phi = 127", "phi = 0", "line 17, step 2, translations[1].phi: not invertible"),
        (PAPER, "psi = 301", "psi = -313", "line 18, step 2, translations[2].psi: out of range"),
        (
            PAPER,
            "c = 199",
            "c = 1.5",
            "line 18, step 2, translations[2].c: expected a whole number",
        ),
        (PAPER, ", c = 199", "", "line 18, step 2, translations[2].c: missing"),
        (
            PAPER,
            "100, kind = \"L\"",
            "100, kind = \"Q\"",
            "line 10, step 1, translations[2].kind: unknown value",
        ),
        (
            PAPER,
            "\"L\", power = 2",
            "\"L\", power = 0",
            "line 26, step 3, translations[2].power: a power cannot be zero",
        ),
        (
            PAPER,
            "system_power = 1",
            "system_power = 9223372036854775808",
            "line 29, step 3, system_power: out of range",
        ),
        (PAPER, "system_power = 1", "sytem_power = 1", "did you mean `system_power`?"),
        (
            PAPER,
            "psi = 12",
            "psi = 312",
            "line 12, step 1, system: the operations are not orthogonal",
        ),
        (
            PAPER,
            "phi = 7,",
            "phi = 0,",
            "line 12, step 1, system[2].parastrophe: the first operation has no parastrophes",
        ),
        (
            PAPER,
            ", { parastrophe = \"13\" }",
            "",
            "line 28, step 3, system: the number of operations is 1, but the width is 2",
        ),
        (
            PAPER,
            "phi = 81, psi = 101",
            "coefficients = [1, 2, 3]",
            "system[1].coefficients: the number of coefficients is 3",
        ),
        (
            PAPER,
            "{ phi = 81, psi = 101, c = 99 }",
            "{ parastrophe = 12 }",
            "only the second of two operations",
        ),
        (PAPER, "\"13\"", "\"31 2\"", "line 28, step 3, system[2].parastrophe: unknown value"),
        (PAPER, "system = [{ phi = 81", "#", "line 29, step 3, system_power: there is no `system`"),
        (
            PAPER,
            "  { phi = 75",
            "#",
            "line 8, step 1, translations: the number of translations is 1",
        ),
        (PAPER, "c = 11,", "c = 11", "line 9: not valid TOML"),
        (PAPER, "modulus = ", "modulus\u{a0}= ", "line 4: not valid TOML: there is a no-break"),
        (PAPER, "\"13\"", "“13”", "line 28: not valid TOML: there is a typographic quote"),
        (PAPER, "modulus", "```toml\nmodulus", "line 4: not valid TOML: this is a Markdown fence"),
        (
            PAPER,
            "modulus",
            "My key, from May\nmodulus",
            "line 4: not valid TOML: this line is a title",
        ),
        (
            PAPER,
            "modulus",
            "Key for p = 313\nmodulus",
            "line 4: not valid TOML: this line is a title",
        ),
        (PAPER, "modulus =", "modulus:", "or a field that lacks its ="),
        (PAPER, "modulus", "modu\u{200b}lus", "line 4: not valid TOML; the line has an invisible"),
        (PAPER, "= 313", "= 3\u{ad}13", "an invisible character, U+00AD, in column 12"),
        (PAPER, "\"13\"", "\"1\u{2060}3\"", "an invisible character, U+2060"),
        (PAPER, "#", "{\\rtf1\\ansi\n#", "this is rich text"),
        (PAPER, "= 313", "=", "line 4: not valid TOML: the value is missing"),
        (
            TABLE,
            "order = 3",
            "order = 257",
            "line 1, order: out of range -- use a number from 2 to 256",
        ),
        (TABLE, "[1, 2, 0]", "[1, 2]", "line 4, tables: row 1 has 2 entries"),
        (
            TABLE,
            "\"010200\"",
            "\"010300\"",
            "line 5, tables: row 2 has an entry that is out of range",
        ),
        (
            TABLE,
            "\"a\", kind",
            "\"c\", kind",
            "line 7, step 1, translations[1].table: no table has this name",
        ),
        (
            TABLE,
            "\"a\", kind",
            "[[0, 1, 2], [1, 1, 0], [2, 0, 1]], kind",
            "not a Latin square: row 1 repeats",
        ),
        (
            TABLE,
            "\"b\", kind",
            "[[0, 1, 2], [1, 2, 0], [2, 1, 0]], kind",
            "not a Latin square: column 1 repeats",
        ),
        (TABLE, "\"a\", kind", "[[0, 1, 2]], kind", "has 1 rows -- give it 3"),
        (
            TABLE,
            "\"b\" }]",
            "\"a\" }]",
            "line 8, step 1, system: the operations are not orthogonal",
        ),
        (GROUP, "S3", "D6", "line 1, group: unknown value -- use S3, A4"),
        (
            GROUP,
            "[2, 3]",
            "[3, 2]",
            "line 4, step 1, translations[1].phi: not an automorphism of S3",
        ),
        (GROUP, "c = 5", "c = -1", "translations[1].c: out of range -- use a number from 0 to 5"),
    ];
    for (good, from, to, expected) in cases {
        assert!(Key::parse(good).is_ok() && good.contains(from), "{from}");
        let errors = lines(&Key::check(good.replacen(from, to, 1)).errors);
        assert!(errors.len() == 1 && errors[0].contains(expected), "{to}: {errors:?}");
    }
}

#[test]
fn all_problems_are_reported_at_once_in_order() {
    let bad = PAPER
        .replace("= 313", "= 314")
        .replace("phi = 75", "fi = 75")
        .replace("c = 99,", "c = 999,");
    let places: Vec<_> =
        Key::check(bad).errors.into_iter().map(|p| (p.line, p.step, p.field.unwrap())).collect();
    let expected = [
        (4, None, "modulus"),
        (10, Some(1), "translations[2].fi"),
        (10, Some(1), "translations[2].phi"),
        (26, Some(3), "translations[2].psi"),
        (26, Some(3), "translations[2].c"),
    ];
    assert_eq!(places, expected.map(|(line, step, field)| (Some(line), step, field.to_owned())));
}

#[test]
fn identity_powers_and_a_missing_secret_are_warnings() {
    let weak =
        PAPER.replace("\"R\", power = 3 },\n  { phi = 75", "\"R\", power = -312 },\n  { phi = 75");
    let weak = weak.replace(
        "{ phi = 81, psi = 101, c = 99 }, { parastrophe = \"13\" }]\nsystem_power = 1",
        "{ phi = 0, psi = 1, c = 0 }, { coefficients = [1, 0], c = 0 }]\nsystem_power = 4",
    );
    let report = Key::check(weak);
    let warnings = lines(&report.warnings);
    assert!(report.key.is_some() && warnings.len() == 3, "{warnings:?}");
    assert!(warnings[0].starts_with("secret: there is no secret"));
    assert!(warnings[1].starts_with(
        "line 9, step 1, translations[1].power: this power makes the translation the identity"
    ));
    assert!(
        warnings[2]
            .starts_with("line 29, step 3, system_power: this power makes the system the identity")
    );
    assert_eq!(Key::check(TABLE.replace("\"L\"", "\"L\", power = 3")).warnings.len(), 2);
    assert_eq!(Key::check(TABLE.replace("\"L\"", "\"L\", power = 2")).warnings.len(), 1);
}

#[test]
fn no_message_and_no_debug_output_quotes_the_key() {
    let secret = "fedcba9876543210".repeat(4);
    let good = format!(
        "modulus = 1000003\nleaders = [777123]\nsecret = \"{secret}\"\n[[step]]\n\
         translations = [{{ phi = 777124, psi = 777125, c = 777126, kind = \"L\", power = 777127 }}]\n"
    );
    let mut shown = format!("{:?}", Key::check(&good));
    for at in 0..good.len() {
        for insert in ["", "\"", "=", "9", "x", "\n", "-", "."] {
            shown +=
                &format!("{:?}", Key::check(format!("{}{insert}{}", &good[..at], &good[at + 1..])));
        }
    }
    shown += &format!("{:?}", Key::parse(format!("{secret} = 1\n{good}")));
    assert!(shown.contains("unknown field") && shown.contains("not valid TOML"));
    assert!(!shown.contains("7771") && !shown.contains("fedcba9") && !shown.contains("76543210"));
}

#[test]
fn limits_are_stated_and_enforced() {
    let step = "[[step]]\ntranslations = [{ phi = 2, psi = 3, c = 4, kind = \"L\" }]\n";
    let steps = |count| format!("modulus = 313\nleaders = [1]\n{}", step.repeat(count));
    assert_eq!(Key::parse(steps(50_000)).unwrap().step_count(), 50_000);
    let cases = [
        (steps(50_001), "from 1 to 50000"),
        (" ".repeat((16 << 20) + 1), "limit of 16 MiB"),
        (format!("leaders = {}", "[".repeat(100_000)), "nested"),
        (format!("leaders = {}", "{a=".repeat(100_000)), "nested"),
        (format!("{}a = 1", "a.".repeat(100_000)), "nested"),
        (format!("modulus = 7\nleaders = {:?}\n{step}", [0; 17]), "1 to 16 leaders"),
        (format!("order = 256\nleaders = [0, 0]\n{}", "[[step]]\n".repeat(1025)), "from 1 to 1024"),
        ("order = 65\nleaders = [0, 0, 0]\n[[step]]\nsystem = []".into(), "limit of 262144"),
        (String::new(), "empty"),
    ];
    for (file, cause) in cases {
        let errors = lines(&Key::check(file).errors).join("\n");
        assert!(errors.contains(cause), "{errors} lacks {cause}");
    }
}
