//! An encrypted copy of a folder: `--output-dir`, `--update` and `--check`.

mod delete;
mod exfat;
mod oracle;
mod record;
mod update;

use crate::each::ends_with;
use crate::recipients::shell;
use crate::shell::Shell;

const COPY: &str = "qcrypt encrypt -k key.toml --each d --output-dir far/m";
const CHECK: &str = "qcrypt decrypt -k key.toml --check --each far/m/d --output-dir .";

fn with_tree() -> Shell {
    let shell = shell();
    shell.ok("mkdir -p d/sub/empty; cp text d/a; cp plain d/sub/b; : > d/.c; cp text d/old.qcr
              chmod 755 d/a; touch -d '2001-02-03 04:05:06.789' d/a");
    shell
}

#[test]
fn a_copy_has_the_shape_times_and_execute_bits_of_the_original_and_so_has_its_restoration() {
    let shell = with_tree();
    let list = |folder: &str, format: &str| {
        shell.ok(&format!("cd {folder}; find . -mindepth 1 -printf '{format}\\n' | LC_ALL=C sort"))
    };
    let before = list("d", "%P %s");
    ends_with(&shell, COPY, 0, "4 encrypted");
    assert_eq!(list("d", "%P %s"), before);
    let expected =
        ".c.qcr 644\na.qcr 744\nold.qcr.qcr 644\nsub 755\nsub/b.qcr 644\nsub/empty 755\n";
    assert_eq!(list("far/m/d", "%P %m"), expected);

    ends_with(&shell, "qcrypt decrypt -k key.toml --each far/m/d --output-dir r", 0, "4 decrypted");
    let expected =
        "d 700\nd/.c 600\nd/a 700\nd/old.qcr 600\nd/sub 700\nd/sub/b 600\nd/sub/empty 700\n";
    assert_eq!(list("r", "%P %m"), expected);
    shell.ok("diff -r d r/d; test $(stat -c %a r) = 700");
    let times = |names: &str| shell.ok(&format!("stat -c %y {names}"));
    assert_eq!(times("d/{a,sub/b} d/{a,sub/b}"), times("far/m/d/{a,sub/b}.qcr r/d/{a,sub/b}"));
}

#[test]
fn inputs_land_where_cp_would_put_them() {
    let shell = with_tree();
    for inputs in ["d/", "d/.", "d/sub/b text", "d d/sub", "d/sub/../sub", "d ./d"] {
        shell.ok(&format!(
            "rm -rf m cp; mkdir cp; cp -r {inputs} cp; qcrypt encrypt -k key.toml --each {inputs} --output-dir m
             diff <(cd m; find . | sed 's/.qcr$//' | sort) <(cd cp; find . | sort)"
        ));
    }
}

#[test]
fn the_output_folder_is_never_entered_and_two_inputs_never_share_an_output() {
    let shell = with_tree();
    let inside = "qcrypt encrypt -k key.toml --each d --output-dir d/sub/m --update";
    ends_with(&shell, inside, 0, "4 encrypted");
    ends_with(&shell, inside, 0, "0 encrypted, 4 skipped, 1 left out");
    shell.ok("test ! -e d/sub/m/d/sub/m; mkdir -p e/d f/x; cp text e/a; cp text f/x.qcr");
    for (command, inputs) in
        [("encrypt", "d e/d"), ("encrypt", "d/a e/a"), ("encrypt", "d/. e/."), ("decrypt", "f")]
    {
        let script = format!("qcrypt {command} -k key.toml --each {inputs} --output-dir new");
        shell.fails(&script, 2, "would become new/");
    }
    shell.fails("qcrypt encrypt -k key.toml --each d --output-dir d/.", 2, "both an input and");
    shell.fails("qcrypt encrypt -k key.toml --each d --output-dir text", 1, "not a folder");
    shell.ok("test ! -e new");
}

#[test]
fn an_update_writes_what_does_not_fit_and_touches_nothing_else() {
    for seal in ["-k key.toml", "-k key.toml -a", "--passphrase-file pass", "-aR rsa.pub"] {
        let (shell, update) = (with_tree(), COPY.replace("-k key.toml", seal) + " --update");
        let written = |change: &str| {
            shell.ok(&format!(
                "{change}; state() {{ find far -type f -printf '%f %i %C@\\n' | sort; }}
                 state > before; {update}; state | comm -13 before - | cut -d ' ' -f 1 | xargs"
            ))
        };
        shell.ok(&update);
        assert_eq!(written("true"), "\n");
        assert_eq!(written("touch d/a"), "a.qcr\n");
        assert_eq!(written("touch -d @1000000000 d/a"), "a.qcr\n");
        assert_eq!(written("touch -d @1000000001 d/a"), "a.qcr\n");
        assert_eq!(written("cat text >> d/a; touch -d @1000000001 d/a"), "a.qcr\n");
        assert_eq!(
            written("c=far/m/d/sub/b.qcr; truncate -s -2 $c; touch -r d/sub/b $c"),
            "b.qcr\n"
        );
        assert_eq!(written("rm d/.c; echo new > d/n"), "n.qcr\n");
        assert_eq!(written("chmod -x d/a"), "a.qcr\n");
        // As FAT would have stored it.
        assert_eq!(written("touch -d @1000000000 far/m/d/a.qcr"), "\n");
        shell.ok("test -f far/m/d/.c.qcr");
    }
}

#[test]
fn without_update_an_outdated_output_is_a_failure_and_one_of_version_1_1_is_not() {
    let shell = with_tree();
    shell.ok(&format!("{COPY}; touch far/m/d/a.qcr; cp -a far before"));
    assert_eq!(ends_with(&shell, COPY, 0, "0 encrypted, 4 skipped").lines().count(), 2);
    assert_eq!(ends_with(&shell, &format!("{COPY} -v"), 0, "4 skipped").lines().count(), 6);
    shell.ok("touch -d tomorrow d/a d/.c");
    let shown = ends_with(&shell, &format!("{COPY} -q"), 1, "2 skipped, 2 failed");
    assert!(shown.contains("far/m/d/a.qcr is older") && shown.matches("--update").count() == 1);
    shell.ok("diff -r far before");
}

#[test]
fn a_check_names_what_is_bad_or_different_and_writes_nothing() {
    let shell = with_tree();
    shell.ok(COPY);
    ends_with(&shell, CHECK, 0, "4 intact, 4 of them compared");
    ends_with(
        &shell,
        "qcrypt decrypt -k key.toml --check --each far",
        0,
        "4 intact, 0 of them compared",
    );
    for change in ["echo >> d/sub/b", "truncate -s -1 d/sub/b", "printf XX 1<> d/sub/b"] {
        let shown =
            ends_with(&shell, &format!("cp plain d/sub/b; {change}; {CHECK} -q"), 1, "1 failed");
        assert!(
            shown.contains("far/m/d/sub/b.qcr is intact, but differs from ./d/sub/b"),
            "{shown}"
        );
    }
    let state = "find d far -printf '%p %C@\\n'";
    let before =
        shell.ok(&format!("rm -r d/sub d/a; truncate -s -1 far/m/d/sub/b.qcr; : > d/new; {state}"));
    let shown = ends_with(&shell, CHECK, 1, "3 intact, 2 of them compared, 2 failed");
    assert!(
        shown.contains("b.qcr: ") && shown.contains("d/new: it has no encrypted copy"),
        "{shown}"
    );
    assert_eq!(shell.ok(state), before);
    shell.fails(&format!("{CHECK}/typo"), 1, "does not exist");
}

#[test]
fn one_input_is_checked_too() {
    let (shell, check) = (Shell::new(), "qcrypt decrypt -k key.toml --check");
    shell.ok("qcrypt encrypt -k key.toml --each plain");
    ends_with(&shell, &format!("{check} plain.qcr"), 0, "1 intact, 1 of them compared");
    ends_with(&shell, &format!("{check} < plain.qcr"), 0, "1 intact, 0 of them compared");
    shell.fails(&format!("echo >> plain; {check} plain.qcr"), 1, "differs from plain");
    shell.fails(&format!("head -c -1 plain.qcr | {check}"), 5, "0 intact");
    for flag in ["-o x", "--range 1..", "--raw", "-f"] {
        shell.fails(&format!("{check} {flag} plain.qcr"), 2, "cannot be used with");
    }
}

#[test]
fn a_repository_is_entered_only_for_a_copy_elsewhere() {
    let shell = with_tree();
    shell.ok("mkdir -p d/sub/.git/refs; echo x > d/sub/.git/refs/main");
    for flags in ["d", "d/sub/.git", "d/sub/.git/refs", "d --output-dir ."] {
        shell.fails(&format!("qcrypt encrypt -qk key.toml --each {flags}"), 1, "--output-dir");
        assert_eq!(shell.ok("ls d/sub/.git/refs"), "main\n");
    }
    for start in ["cd d/sub/.git/refs", "ln -s d/sub/.git/refs link; cd link"] {
        for input in [".", "main", "../refs"] {
            let script =
                format!("key=$PWD/key.toml; {start}; qcrypt encrypt -k $key --each {input}");
            shell.fails(&format!("rm -f link; {script}"), 1, "would break git");
        }
    }
    shell.fails(
        "mkdir -p bare/{refs,objects}; : > bare/HEAD; qcrypt encrypt -k key.toml --each bare",
        1,
        "git",
    );
    shell.ok(&format!("{COPY}; test -f far/m/d/sub/.git/refs/main.qcr"));
}

#[test]
fn what_a_copy_lacks_is_named_up_to_a_point_and_always_counted() {
    let shell = with_tree();
    shell.ok("for n in {1..30}; do ln -s a d/link$n; done");
    let shown = ends_with(&shell, COPY, 0, "4 encrypted, 30 left out");
    assert!(shown.matches("d/link").count() == 10 && shown.contains("30 left out: it is a link"));
    assert_eq!(
        ends_with(&shell, &format!("{COPY} -v"), 0, "left out").matches("d/link").count(),
        30
    );
}

#[test]
fn a_file_that_became_a_folder_never_spoils_the_copy() {
    for change in ["rm d/a; mkdir d/a; : > d/a/x", "rm -r d/sub; : > d/sub"] {
        let shell = with_tree();
        shell.ok(&format!("{COPY}; {change}"));
        shell.fails(&format!("{COPY} --update"), 1, "would be restored to the same name");
        shell.fails(CHECK, 1, "1 failed");
        ends_with(
            &shell,
            "qcrypt decrypt -k key.toml --each far/m/d --output-dir r",
            0,
            "4 decrypted",
        );
        shell.ok(&format!("{COPY} --update --delete; {CHECK}"));
    }
}

#[test]
fn a_check_fails_unless_every_original_has_a_copy() {
    let (shell, check) = (with_tree(), "qcrypt decrypt -k key.toml --check --each");
    let forms = ["far/m/d --output-dir .", "far/m/d/. --output-dir d", "far/m/. --output-dir o"];
    shell.ok(&format!("{COPY}; mkdir o empty; ln -s ../d o/d"));
    for new in ["d/new", "d/sub/empty/new", "d/more/deep/new", "d/.qcrypt-0123456789abcdef"] {
        shell.write("new", "");
        shell.ok(&format!("mkdir -p $(dirname {new}); mv new {new}"));
        for form in forms {
            shell.fails(&format!("{check} {form}"), 1, &format!("{new}: it has no encrypted copy"));
            shell.ok(&format!("{check} {form} --exclude new --exclude '.qcrypt-*'"));
        }
        shell.ok(&format!("rm {new}"));
    }
    shell.fails(
        &format!("{check} empty/. --output-dir d"),
        1,
        "0 intact, 0 of them compared, 4 failed",
    );
    shell.fails(&format!("{check} empty"), 1, "no NAME.qcr was found");
    shell.fails(&format!("{CHECK}/d"), 1, "holds none of the originals");
    shell.fails(&format!("{check} d/sub"), 1, "d/sub/b: it has no encrypted copy");
    shell.ok(&format!("qcrypt encrypt -k key.toml --each d/sub; {check} d/sub; {check} d/sub/b*"));
}

#[test]
fn sidecars_of_macos_are_known_by_their_magic_number() {
    let shell = with_tree();
    shell.write("sidecar", b"\0\x05\x16\x07\0\x02\0\0Mac OS X        ");
    shell.ok(&format!(
        "cp sidecar d/._own; {COPY}; cp sidecar far/m/d/._a.qcr; cp sidecar far/m/d/._sub"
    ));
    ends_with(&shell, CHECK, 0, "5 of them compared, 2 skipped");
    shell.ok("qcrypt decrypt -k key.toml --each far/m/d --output-dir r; diff -r d r/d");
    ends_with(&shell, &format!("{COPY} --update --delete"), 0, "0 encrypted, 7 skipped");
    shell.fails(
        &format!(": > d/._a; {CHECK}; set -- $?; rm d/._a; exit $1"),
        1,
        "no encrypted copy",
    );
    // One that keeps a folder from being deleted is named, since a restore has that folder.
    let gone =
        format!("mkdir far/m/d/gone; cp sidecar far/m/d/gone/._a.qcr; {COPY} --update --delete");
    assert!(ends_with(&shell, &gone, 0, "1 left out").contains("leaving out far/m/d/gone/._a.qcr"));
    ends_with(&shell, "qcrypt rekey -k key.toml -R pq.pub far", 0, "5 rekeyed, 3 skipped");
    shell.fails("cp text far/._b.qcr; qcrypt decrypt -i pq.identity --each far", 5, "._b.qcr");
}

#[test]
fn a_missing_drive_and_a_draft_are_pointed_out() {
    let shell = with_tree();
    let shown = shell.ok(&format!(": > d/.qcrypt-0123456789abcdef; {COPY} 2>&1"));
    assert!(shown.contains("not mounted") && shown.contains("leaving out d/.qcrypt-"), "{shown}");
    assert!(!shell.ok(&format!("{COPY}2 2>&1")).contains("not mounted"));
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_are_not_utf8_and_deep_trees_cost_few_system_calls() {
    let shell = Shell::new();
    if !shell.can("strace", "strace -o /dev/null qcrypt --version") {
        return;
    }
    let calls = |tree: &str| -> usize {
        let update = format!("{COPY} --update --delete");
        let script = format!(
            "rm -rf d far; {tree}; {update}; strace -fo log -e %file {update}; wc -l < log"
        );
        shell.ok(&script).trim().parse().unwrap()
    };
    let names = r"mkdir d; for a in {0..9}; do for b in {0..9}; do : > d/$(printf \\xe$a\\xf$b); done; done";
    assert!(calls(names) < 100 * 10);
    // Each folder on the way has a second one, to which the walk must come back.
    let comb = "(for n in {1..400}; do mkdir d e; cd d; done; : > f)";
    assert!(calls(&format!("rm -rf e; {comb}")) < 400 * 200);
}
