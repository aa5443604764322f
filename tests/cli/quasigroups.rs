//! `qcrypt analyze quasigroup` on files of tables, and on keys.

use serde_json::json;

use crate::shell::Shell;

const NAMED: &str = "* | e a b\n--+------\ne | e b a\na | a e b\nb | b a e\n";

/// Its first round has a table whose columns repeat, and its second the table above.
const KEY: &str = r#"
order = 3
symbols = "eab"

[[round]]
leaders = ["e"]
[[round.step]]
translations = [{ table = "rows", kind = "L" }]

[[round]]
leaders = ["a"]
[[round.step]]
translations = [{ table = "minus", kind = "R" }]

[tables]
rows = [["a", "b", "e"], ["a", "e", "b"], ["e", "b", "a"]]
minus = [["e", "b", "a"], ["a", "e", "b"], ["b", "a", "e"]]
"#;

#[test]
fn a_report_speaks_in_the_tables_own_symbols() {
    let shell = Shell::with_keys_only();
    shell.write("named", NAMED);
    let text = shell.ok("qcrypt analyze quasigroup named | tr -s ' '");
    for line in [" symbols e a b\n", " right unit e\n", " 1: {e}\n", " simple yes\n"] {
        assert!(text.contains(line), "{text}");
    }
    for (input, symbols) in
        [("cat named", json!(["e", "a", "b"])), ("echo 132213321", json!([1, 2, 3]))]
    {
        let report =
            &shell.json(&format!("{input} | qcrypt analyze quasigroup --json"))["quasigroups"][0];
        assert_eq!(report["table"], json!([[0, 2, 1], [1, 0, 2], [2, 1, 0]]));
        assert_eq!((&report["symbols"], &report["right_unit"]), (&symbols, &symbols[0]));
        assert_eq!(report["proper_subquasigroups"]["sets"], json!([[symbols[0]]]));
        let chosen = ["simple", "polynomially_complete", "shapeless"].map(|name| &report[name]);
        assert_eq!(json!(chosen), json!([true, false, false]));
    }
    assert_eq!(shell.ok("qcrypt analyze quasigroup --format plain named"), NAMED);
    assert_eq!(
        shell.ok("qcrypt analyze quasigroup --parastrophe 13 --format csv named"),
        "*,e,a,b\ne,e,a,b\na,a,b,e\nb,b,e,a\n"
    );
}

#[test]
fn several_squares_are_reported_in_turn_and_one_can_be_chosen() {
    let shell = Shell::with_keys_only();
    shell.write("two", format!("0 1\n1 0\n\n{NAMED}"));
    assert_eq!(
        shell.ok("qcrypt analyze quasigroup two | grep order"),
        "two, square 1 (line 1): order 2\ntwo, square 2 (line 6): order 3\n"
    );
    assert_eq!(shell.ok("qcrypt analyze quasigroup --select 2 --format plain two"), NAMED);
    shell.fails("qcrypt analyze quasigroup --select 3 two", 2, "from 1 to 2");
    for format in ["plain", "latex", "csv"] {
        let back = format!(
            "qcrypt analyze quasigroup --format {format} two | qcrypt analyze quasigroup --select 2 --format plain"
        );
        assert_eq!(shell.ok(&back), NAMED);
    }
    // A square that is not Latin stops the report, unless another is chosen.
    shell.ok("printf '\\n0 1\\n0 1\\n' >> two; qcrypt analyze quasigroup --select 1 two");
    shell.fails("qcrypt analyze quasigroup two", 5, "square 3 (line 10): not a Latin square");
    shell.fails("qcrypt analyze quasigroup keys/table.toml", 5, "use -k");
}

#[test]
fn a_selected_table_is_read_whatever_follows_it() {
    let shell = Shell::with_keys_only();
    shell.write("t", format!("{NAMED}\nleader 0, plaintext\n1 0 2 2 4 3 0 1\n"));
    assert_eq!(shell.ok("qcrypt analyze quasigroup --select 1 --format plain t"), NAMED);
    let key =
        "qcrypt keygen --markovski t --select 1 | qcrypt analyze quasigroup -k - --format plain";
    assert_eq!(shell.ok(key), NAMED);
    shell.fails("qcrypt analyze quasigroup t", 5, "take the table before it with --select 1");
    shell.fails("qcrypt analyze quasigroup --select 2 t", 5, "t: line 8: this is not a whole");
}

#[test]
fn an_assumed_order_is_warned_of_only_for_the_tables_in_use() {
    let shell = Shell::with_keys_only();
    shell.write("t", "0 1\n1 0\n\ne a b\na b e\nb e a\n");
    let warnings = |flags| shell.ok(&format!("qcrypt analyze quasigroup {flags} t 2>&1 > report"));
    assert!(warnings("").starts_with("qcrypt: warning: t: line 4: the table has no heading"));
    assert_eq!(warnings("--select 1"), "");
    assert!(shell.ok("qcrypt keygen --markovski t --select 2 -o k 2>&1").contains("no heading"));
}

#[test]
fn empty_input_is_called_empty_unless_there_is_a_default_key() {
    let shell = Shell::with_keys_only();
    shell.fails(": | qcrypt analyze quasigroup", 5, "standard input: it is empty");
    shell.fails("echo > t; qcrypt analyze quasigroup t", 5, "t: it is empty");
    let report = shell.ok(": | QCRYPT_KEY=keys/markovski.toml qcrypt analyze quasigroup 2>&1");
    assert!(report.contains("the default key is taken\ng1 (step 1"), "{report}");
    let quietly = "QCRYPT_KEY=keys/markovski.toml qcrypt -q analyze quasigroup";
    shell.fails(&format!(": > t; {quietly} < t"), 5, "standard input: it is empty");
    assert!(shell.ok(&format!(": | {quietly} 2>&1")).contains("the default key is taken\ng1"));
    assert!(shell.ok(&format!("{quietly} < /dev/null 2>&1")).starts_with("g1 (step 1"));
}

#[test]
fn a_keys_tables_read_back_in_every_form() {
    let shell = Shell::with_keys_only();
    let tables = |script: &str| {
        let reports = shell.json(script)["quasigroups"].as_array().unwrap().clone();
        reports.into_iter().map(|report| report["table"].clone()).collect::<Vec<_>>()
    };
    let expected = tables("qcrypt analyze quasigroup -k keys/table.toml --json");
    assert!(expected.len() > 1 && expected[0].is_array());
    for format in ["plain", "gap", "latex", "csv"] {
        let back = format!(
            "qcrypt analyze quasigroup -k keys/table.toml --format {format} | qcrypt analyze quasigroup --json"
        );
        assert_eq!(tables(&back), expected, "{format}");
    }
    assert!(tables("qcrypt analyze quasigroup -k keys/paper.toml --json")[0].is_null());
}

#[test]
fn a_keys_groupoids_rounds_and_names_are_reported() {
    let shell = Shell::with_keys_only();
    shell.write("k", KEY);
    let reports = &shell.json("qcrypt analyze quasigroup -k k --json")["quasigroups"];
    assert_eq!(
        reports[0],
        json!({
            "name": "g1 (round 1, step 1, translation 1)", "order": 3, "quasigroup": false,
            "translations": ["L", "L^-1"], "symbols": ["e", "a", "b"],
            "table": [[1, 2, 0], [1, 0, 2], [0, 2, 1]],
        })
    );
    assert_eq!(json!([reports[1]["quasigroup"], reports[1]["right_unit"]]), json!([true, "e"]));
    let text = shell.ok("qcrypt analyze quasigroup -k k | tr -s ' '");
    assert!(text.contains(" quasigroup no\n translations L L^-1\n"), "{text}");
    assert_eq!(shell.ok("qcrypt analyze quasigroup -k k --select 2 --format plain"), NAMED);
    assert_eq!(
        shell.ok("qcrypt analyze quasigroup -k k --select 1 --format csv"),
        "*,e,a,b\ne,a,b,e\na,a,e,b\nb,e,b,a\n"
    );
    shell.fails("qcrypt analyze quasigroup -k k --parastrophe 13", 2, "is not a quasigroup");
}
