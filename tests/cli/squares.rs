//! `qcrypt squares`, `analyze compare`, and the searches of `analyze quasigroup`.

use serde_json::{Value, json};

use crate::shell::Shell;

const NAMED: &str = "* | e a b\n--+------\ne | e b a\na | a e b\nb | b a e\n";

/// One field of each report on the squares that a command prints.
fn field(shell: &Shell, command: &str, name: &str) -> Value {
    let reports = shell.json(&format!("{command} | qcrypt analyze quasigroup --json"));
    reports["quasigroups"].as_array().unwrap().iter().map(|report| report[name].clone()).collect()
}

#[test]
fn squares_read_back_with_their_numbers_in_every_form() {
    let shell = Shell::with_keys_only();
    for format in ["plain", "gap", "latex", "csv"] {
        for (order, count) in [(1, 1), (2, 2), (3, 12), (4, 576)] {
            let command = format!("qcrypt squares --order {order} --format {format}");
            assert_eq!(field(&shell, &command, "number"), Value::from_iter(1..=count), "{command}");
        }
    }
    assert_eq!(
        field(&shell, "qcrypt squares --order 5 --number 161280,2,2", "number"),
        json!([161_280, 2, 2])
    );
    assert_eq!(
        field(&shell, "qcrypt squares --order 6 --number 812851200", "number"),
        json!([null])
    );
    assert_eq!(
        field(&shell, "qcrypt squares --order 4 --number 1,61", "algebraic_degree"),
        json!([1, 2])
    );
}

#[test]
fn filters_give_the_same_from_an_order_and_from_a_file() {
    let shell = Shell::with_keys_only();
    shell.ok("qcrypt squares --order 4 > all");
    for (flags, count) in [
        ("", 576),
        ("--reduced", 4),
        ("--reduced --number 4,1", 2),
        ("--require simple,non-affine", 384),
        ("--up-to isomorphism", 35),
        ("--up-to paratopy", 2),
        ("--reduced --up-to isomorphism", 2),
        ("--require shapeless --up-to isomorphism", 2),
        ("--require simple --up-to isotopy", 2),
        ("--number 1,576 --up-to isotopy", 1),
    ] {
        let [listed, read] =
            ["--order 4", "all"].map(|from| shell.ok(&format!("qcrypt squares {from} {flags}")));
        assert_eq!((listed.split("\n\n").count(), &listed), (count, &read), "{flags}");
        assert_eq!(
            shell.ok(&format!("qcrypt squares --order 4 {flags} --count")),
            format!("{count}\n")
        );
    }
    shell.write("mixed", format!("{NAMED}\n0 1\n1 0\n\n0 1 2\n1 2 0\n2 0 1\n"));
    assert_eq!(shell.ok("qcrypt squares --up-to isotopy < mixed"), format!("{NAMED}\n0 1\n1 0\n"));
    shell.fails("echo '0 1 2 0 1 2 0 1 2' | qcrypt squares", 5, "square 1: not a Latin square");
}

#[test]
fn endless_work_is_refused_and_a_closed_pipe_is_quiet() {
    let shell = Shell::with_keys_only();
    for (flags, cause) in [
        ("--order 7", "there are 61479419904000 Latin squares of order 7"),
        ("--order 7 --up-to isomorphism", "isomorphism classes"),
        ("--order 8 --reduced --count", "535281401856 reduced"),
        ("--order 9 --up-to paratopy", "too many to list"),
        ("--order 256 --number 1", "more than 10^"),
        ("--order 256 --random 1000000", "many hours"),
        ("--order 0", "from 1 to 256"),
        ("--order 4 --number 1,577", "from 1 to 576"),
        ("--order 4 --seed 1", "--random"),
        ("--order 3 --random 1 --require shapeless", "none of 2000"),
    ] {
        shell.fails(&format!("qcrypt squares {flags}"), 2, cause);
    }
    let outcome = shell.run("qcrypt squares --order 6 | head -n 1");
    assert_eq!((&*outcome.out, &*outcome.err), ("0 1 2 3 4 5\n", ""));
}

/// These answers must never change: experiments are published with their seeds.
#[test]
fn a_seed_always_gives_the_same_squares() {
    let shell = Shell::with_keys_only();
    let draw = |flags| format!("qcrypt squares --order 5 --random 3 {flags}");
    assert_eq!(field(&shell, &draw("--seed 1"), "number"), json!([159_649, 94_457, 97_583]));
    assert_eq!(
        field(&shell, &draw("--seed 1 --require shapeless"), "shapeless"),
        json!([true, true, true])
    );
    assert_ne!(shell.ok(&draw("")), shell.ok(&draw("")));
    assert_eq!(shell.ok("qcrypt squares --order 1 --random 1"), "0\n");
}

#[test]
fn a_witness_of_compare_leads_from_one_table_to_the_other() {
    let shell = Shell::with_keys_only();
    shell.ok(
        "qcrypt squares --order 7 --random 2 --seed 1 > two; qcrypt squares two --number 1 > a",
    );
    let (p, q) = ("3,0,6,1,2,5,4", "1,2,3,4,5,6,0");
    for (flags, first_yes) in [
        (format!("--isotopy {p} {p} {p}"), 0),
        (format!("--isotopy {p} {q} {p}"), 1),
        (format!("--parastrophe 123 --isotopy {p} {q} {q}"), 2),
    ] {
        let b = shell.ok(&format!("qcrypt analyze quasigroup {flags} a | tee b"));
        let answer = shell.json("qcrypt analyze compare --json a b");
        let is_yes = ["isomorphism", "isotopy", "paratopy"].map(|name| !answer[name].is_null());
        assert_eq!(is_yes, [0, 1, 2].map(|i| i >= first_yes), "{flags}");
        let witness = &answer["paratopy"];
        let parastrophe = witness["parastrophe"].as_str().map(|it| format!("--parastrophe {it}"));
        let again = format!(
            "qcrypt analyze quasigroup {} --isotopy '{}' '{}' '{}' a",
            parastrophe.unwrap_or_default(),
            witness["rows"],
            witness["columns"],
            witness["symbols"]
        );
        assert_eq!(shell.ok(&again), b);
    }
    let none = json!({ "isomorphism": null, "isotopy": null, "paratopy": null });
    assert_eq!(shell.json("qcrypt analyze compare --json --select 1,2 two two"), none);
    assert_eq!(shell.json("echo 0110 | qcrypt analyze compare --json a -"), none);
    shell.fails("qcrypt analyze compare a two", 2, "--select N,M");
    shell.fails(&format!("qcrypt analyze quasigroup --isotopy {p} 0,0 {p} a"), 2, "COLUMNS");
}

#[test]
fn compare_uses_the_tables_names_and_fails_if_it_is_cut_off() {
    let shell = Shell::with_keys_only();
    shell.write("a", "* x y\nx y x\ny x y\n");
    shell.write("b", "5 7\n7 5\n");
    assert_eq!(
        shell.ok("qcrypt analyze compare a b | tr -s ' '"),
        "isomorphic yes\n elements x y\n images 7 5\nisotopic yes\nparatopic yes\n"
    );
    shell.write("c", NAMED);
    shell.write("d", "012120201");
    let outcome = shell.run("qcrypt analyze compare --max-nodes 1 --json c d");
    let answer: Value = serde_json::from_str(&outcome.out).unwrap();
    assert_eq!((outcome.code, &answer["isotopy"]), (Some(1), &json!("unknown")));
    assert!(outcome.err.contains("unknown"));
}

#[test]
fn counts_and_mates_are_reported_or_left_out_with_a_reason() {
    let shell = Shell::with_keys_only();
    shell.ok("qcrypt squares --order 17 --random 1 --seed 1 > large; qcrypt squares --order 4 --reduced > four");
    let report = &shell.json("qcrypt analyze quasigroup --counts --json large")["quasigroups"][0];
    assert_eq!((&report["autotopies"], report.get("transversals")), (&json!(1), None));
    assert_eq!(report["left_out"], json!({ "transversals": "the order is above the limit of 16" }));
    let klein = shell.ok("qcrypt analyze quasigroup --counts --select 1 four | tr -s ' '");
    assert!(klein.ends_with(" automorphisms 6\n autotopies 96\n transversals 8\n"), "{klein}");

    let mates = shell.ok("qcrypt analyze quasigroup --mate four | tee mates");
    assert_eq!(mates.matches("has no orthogonal mate").count(), 3);
    let tables =
        ["qcrypt squares four --number 1", "cat mates"].map(|it| field(&shell, it, "table"));
    let pair = |i: usize| tables.each_ref().map(|table| table[0][i / 4][i % 4].as_u64().unwrap());
    assert_eq!((0..16).map(pair).collect::<std::collections::HashSet<_>>().len(), 16);
    shell.fails("qcrypt analyze quasigroup --mate large", 1, "is unknown");
}

#[test]
fn the_latex_of_a_parastrophe_names_it_and_reads_back() {
    let shell = Shell::with_keys_only();
    for table in [NAMED, "0\n"] {
        shell.write("t", table);
        let latex = shell.ok("qcrypt analyze quasigroup --parastrophe 13 --format latex t | tee l");
        assert!(latex.contains("\n${}^{(13)}{*}$ & "), "{latex}");
        assert_eq!(shell.ok("qcrypt analyze quasigroup --parastrophe 13 l"), table);
    }
}
