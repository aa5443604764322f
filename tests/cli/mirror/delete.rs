//! `--delete`, `--dry-run` and `--exclude`.

use super::{CHECK, COPY, with_tree};
use crate::each::ends_with;
use crate::shell::Shell;

const SYNC: &str = "qcrypt encrypt -k key.toml --each d --output-dir far/m --update --delete";

fn files(shell: &Shell, folder: &str) -> String {
    shell.ok(&format!("cd {folder}; find . -type f | cut -c 3- | LC_ALL=C sort | xargs"))
}

#[test]
fn without_delete_orphans_stay_and_are_counted() {
    let shell = with_tree();
    shell.ok(&format!("{COPY}; rm -r d/a d/sub"));
    for command in [&format!("{COPY} --update"), CHECK] {
        let shown = shell.ok(&format!("{command} 2>&1"));
        let words = ["2 copies have no original", "a restore brings them back", "--delete"];
        assert!(words.iter().all(|it| shown.contains(it)), "{shown}");
    }
    ends_with(&shell, SYNC, 0, "0 encrypted, 2 deleted, 2 skipped");
    assert_eq!(shell.ok("cd far/m/d; ls -A"), ".c.qcr\nold.qcr.qcr\n");
}

#[test]
fn only_sealed_copies_under_the_outputs_of_the_inputs_are_deleted() {
    let shell = with_tree();
    shell.ok(&format!(
        "{COPY}; rm -r d/sub; mkdir far/m/other outside; cd far/m
         for place in other/a top ../../outside/a; do cp d/a.qcr $place.qcr; done
         cp d/a.qcr d/sub/renamed; echo mine > d/sub/notes.qcr; ln -s ../../../outside d/link"
    ));
    let shown = ends_with(&shell, SYNC, 0, "1 deleted, 3 skipped, 3 left out");
    assert!(shown.contains("leaving out far/m/d/sub/notes.qcr"), "{shown}");
    assert_eq!(
        files(&shell, "far/m"),
        "d/.c.qcr d/a.qcr d/old.qcr.qcr d/sub/notes.qcr d/sub/renamed other/a.qcr top.qcr\n"
    );
    shell.ok("test -f outside/a.qcr; test ! -e far/m/d/sub/empty");
    // What it spares may be in the way.
    shell.fails(&format!(": > d/sub; {SYNC}"), 1, "far/m/d/sub is in the way");
    shell.ok("test ! -e far/m/d/sub.qcr");
}

#[test]
fn no_original_is_taken_for_an_orphan() {
    let shell = with_tree();
    shell.ok(
        "mkdir -p e/s/s; qcrypt encrypt -k key.toml -o e/s/c.qcr text; cp e/s/c.qcr e/s/s/x.qcr",
    );
    let encrypt = "qcrypt encrypt -k key.toml --delete --each";
    shell.fails(&format!("{encrypt} e/s"), 2, "--output-dir");
    shell.fails(&format!("{encrypt} e/s --output-dir e"), 2, "its own output");
    shell.fails(&format!("{encrypt} e/s/. --output-dir e"), 1, "both an input and an output");
    shell.ok(&format!("mv e/s/s e/s/t; {encrypt} e/s/. --output-dir e"));
    assert_eq!(files(&shell, "e/s"), "c.qcr t/x.qcr\n");
}

#[test]
fn an_input_that_is_empty_missing_or_unreadable_deletes_nothing() {
    let shell = with_tree();
    shell.ok(&format!("{COPY}; cp -R far before; mv d away; mkdir -p d/sub e; : > e/new"));
    shell.fails(SYNC, 1, "d has no file to copy");
    let contents = "qcrypt encrypt -k key.toml --each --output-dir far/m/d --delete";
    shell.fails(&format!("{contents} e/. d/."), 1, "has no file to copy");
    shell.fails(&format!("rm -r d; {contents} e/. d/."), 1, "1 encrypted, 1 failed");
    shell.ok("rm far/m/d/new.qcr; diff -r far before; mv away d");
    if let Some(user) = shell.as_ordinary_user() {
        for mode in ["000", "444"] {
            let script =
                format!("chmod {mode} d/sub; {user} {SYNC}; set -- $?; chmod 755 d/sub; exit $1");
            shell.fails(&script, 1, "cannot read d/sub");
            shell.ok("diff -r far before");
        }
    }
}

#[test]
fn a_dry_run_names_what_a_real_one_does_and_changes_nothing() {
    let shell = with_tree();
    shell.ok(&format!("{COPY} --dry-run; test ! -e far; test ! -e home; {COPY}"));
    shell.ok(
        "rm -r d/sub; mkdir d/new; : > d/new/x; echo >> d/a; cp -R far before; cp -R home cache",
    );
    let planned = shell.ok(&format!("{SYNC} --dry-run -q 2>&1"));
    let lines = [
        ("delete the folder", "deleted the folder", "sub/empty"),
        ("delete", "deleted", "sub/b.qcr"),
        ("delete the folder", "deleted the folder", "sub"),
        ("make the folder", "made the folder", "new"),
        ("write", "wrote", "a.qcr"),
        ("write", "wrote", "new/x.qcr"),
    ];
    assert_eq!(
        planned,
        lines.map(|it| format!("qcrypt: would {} far/m/d/{}\n", it.0, it.2)).concat()
    );
    shell.ok("qcrypt rekey -k key.toml -R pq.pub --dry-run far
              qcrypt decrypt -k key.toml --each far --dry-run; diff -r far before; diff -r home cache");
    let done = shell.ok(&format!("{SYNC} -v 2>&1"));
    assert!(
        lines.iter().all(|it| done.contains(&format!("{} far/m/d/{}\n", it.1, it.2))),
        "{done}"
    );
}

#[test]
fn patterns_exclude_what_git_ignores() {
    let shell = Shell::new();
    shell.ok("mkdir -p d/{,s/,s/t/}{build,d}; for folder in $(find d -type d); do
                for name in a.log keep.log x '#y#' 'z z'; do echo $name > \"$folder/$name\"; done; done");
    if !shell.can("git", "git init -q --bare repository") {
        return;
    }
    for patterns in [
        "*.log\n!keep.log\n",
        "/build\nd\n",
        "build/\nx/\n# x\n\\#*\n",
        "s/**/x\nz z  \n",
        "*\n!*/\n!*.log\n",
        "s/t\n!s/t/x\n[a-k]*.l?g\r\n",
    ] {
        shell.write("d/.gitignore", patterns);
        let flags = "-k key.toml --exclude-from d/.gitignore --each";
        shell.ok(&format!(
            "rm -rf m r all part; qcrypt encrypt {flags} d --output-dir m
             qcrypt decrypt --check {flags} m/d --output-dir .
             qcrypt decrypt -k key.toml --each m/d --output-dir r
             qcrypt encrypt -k key.toml --each d --output-dir all
             qcrypt decrypt {flags} all/d/. --output-dir part"
        ));
        let kept = shell.ok("git --git-dir=repository --work-tree=d ls-files -o --exclude-standard | LC_ALL=C sort | xargs");
        assert_eq!([files(&shell, "r/d"), files(&shell, "part")], [&*kept; 2], "{patterns}");
    }
}

#[test]
fn the_copies_of_excluded_files_are_spared() {
    let shell = with_tree();
    shell.ok(&format!("{COPY}; rm -r d/sub d/.c; echo >> d/a; cp far/m/d/a.qcr before"));
    ends_with(&shell, &format!("{SYNC} --exclude a --exclude /sub/b"), 0, "1 deleted, 2 skipped");
    assert_eq!(files(&shell, "far/m/d"), "a.qcr old.qcr.qcr sub/b.qcr\n");
    shell.ok("cmp far/m/d/a.qcr before; printf 'a\\n[b\\n' > bad");
    for (flags, code, cause) in [
        ("--exclude-from bad", 2, "bad: line 2"),
        ("--exclude-from none", 1, "the exclude file none"),
        ("--exclude-from plain", 2, "not text"),
        ("--exclude-from <(printf 'a\\n\u{200b}b')", 2, "line 2: it has an invisible"),
        ("--exclude 'a\u{a0}'", 2, "no-break space"),
        ("--exclude-from <(echo '{\\rtf1 a}')", 2, "rich text"),
        ("--exclude-from <(printf '<html>\\na')", 2, "formatted document"),
        ("--exclude ./a", 2, "matches nothing"),
    ] {
        shell.fails(&format!("{SYNC} {flags}"), code, cause);
    }
    for flags in ["--exclude a", "--dry-run", "--delete", "--dry-run -o c", "--exclude a --raw"] {
        shell.fails(&format!("qcrypt encrypt -k key.toml {flags} text"), 2, "Usage");
    }
}

#[test]
fn lists_of_patterns_from_windows_can_be_joined() {
    let shell = with_tree();
    shell.write("joined", "\u{feff}a\r\n\u{feff}b\r\n");
    ends_with(&shell, &format!("{SYNC} --exclude-from joined"), 0, "2 encrypted, 2 skipped");
}
