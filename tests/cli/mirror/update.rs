//! What an update notices, and what it refuses to overwrite.

use super::{CHECK, COPY, with_tree};
use crate::each::ends_with;
use crate::recipients::shell;

#[test]
fn renames_of_files_and_folders_of_one_time_and_length_are_noticed() {
    for seal in ["-k key.toml", "-R pq.pub"] {
        let (shell, update) = (shell(), COPY.replace("-k key.toml", seal) + " --update");
        shell.ok(&format!(
            "mkdir -p d/s d/t; for n in {{10..29}}; do echo $n > d/$n; done; echo s > d/s/f; echo t > d/t/f
             touch -t 200102030405 d/?? d/?/f; {update}
             for n in {{11..29}}; do mv d/$n d/$((n - 1)); done; mv d/s d/u; mv d/t d/s; mv d/u d/t"
        ));
        ends_with(&shell, &update, 0, "21 encrypted");
        shell.ok(&format!("{CHECK} -i pq.identity"));
    }
}

#[test]
fn without_a_record_a_copy_is_compared_or_else_written_anew() {
    for (seal, count) in [("-k key.toml", "1 encrypted, 3 skipped"), ("-R pq.pub", "4 encrypted")] {
        let (shell, update) = (with_tree(), COPY.replace("-k key.toml", seal) + " --update");
        shell.ok(&format!(
            "{update}; printf XX 1<> d/a; touch -r far/m/d/a.qcr d/a; touch -r d/a far/m/d/a.qcr; rm -r home"
        ));
        ends_with(&shell, &update, 0, count);
        // A torn record costs nothing more, and it serves the copy wherever that is mounted.
        shell.ok(&format!(
            "for record in home/.cache/qcrypt/*; do printf abc >> $record; done; echo >> d/a; {update}
             {CHECK} -i pq.identity; mv far/m far/n"
        ));
        ends_with(&shell, &update.replace("far/m", "far/n"), 0, "0 encrypted, 4 skipped");
        let shown = ends_with(&shell, &format!("HOME=$PWD/text {update}"), 0, "4 encrypted");
        assert!(shown.contains("cannot keep a record"), "{shown}");
    }
}

#[test]
fn the_record_is_no_part_of_a_copy_of_the_home_folder() {
    let shell = with_tree();
    let update = format!("HOME=$PWD/d {COPY} --update");
    shell.ok(&format!("{update}; {update}; HOME=$PWD/d {CHECK}"));
    ends_with(&shell, &update, 0, "0 encrypted, 4 skipped, 1 left out");
}

#[test]
fn a_credential_that_does_not_open_every_copy_is_refused_before_anything_is_written() {
    let seals = ["-k key.toml", "--passphrase-file pass", "-R x25519.pub -R rsa.pub"];
    let slips = ["-k keys/paper.toml", "--passphrase-file typo", "-R x25519.pub -R ed25519.pub"];
    for (seal, slip) in seals.into_iter().zip(slips) {
        let (shell, with) = (with_tree(), |seal| COPY.replace("-k key.toml", seal));
        shell.ok(&format!(
            "echo tulp > typo; {}; : > d/+new; rm d/.c; cp -R far before",
            with(seal)
        ));
        for other in seals.into_iter().filter(|other| *other != seal).chain([slip]) {
            for flags in ["", "--update --delete"] {
                shell.fails(&format!("{} {flags}", with(other)), 4, "qcrypt rekey");
            }
        }
        shell.ok("diff -r far before");
        // One copy among many is enough, and --force is the way to insist.
        shell.ok(&format!("qcrypt encrypt {slip} -f --each d/sub --output-dir far/m/d"));
        shell.fails(&format!("{} --update", with(seal)), 4, "far/m/d/sub/b.qcr was sealed");
        shell.ok(&format!("{0} --force; {0} --update", with(seal)));
    }
}

#[test]
fn recipients_count_as_a_set_and_rekey_changes_them() {
    let shell = with_tree();
    let update = |list: &str| COPY.replace("-k key.toml", list) + " --update";
    shell.ok(&update("-R x25519.pub -R rsa.pub"));
    let reordered = update("-R rsa.pub -r \"$(cat x25519.pub)\" -R rsa.pub");
    ends_with(&shell, &reordered, 0, "0 encrypted, 4 skipped");
    shell.ok("qcrypt rekey -i x25519.identity -R x25519.pub far");
    shell.fails(&reordered, 4, "another list of recipients");
    shell.ok(&update("-R x25519.pub"));
    // Where no record says whom a copy is for, none is left for those who were removed.
    ends_with(&shell, &format!("rm -r home; {}", update("-R rsa.pub")), 0, "4 encrypted");
    shell.fails(&CHECK.replace("-k key.toml", "-i x25519.identity"), 4, "4 failed");
}

#[test]
fn updates_under_a_passphrase_keep_one_header() {
    let (shell, update) = (with_tree(), COPY.replace("-k key.toml", "--passphrase-file pass"));
    shell.ok(&format!("{update}; : > d/new; {update} --update"));
    let start = |name| std::fs::read(shell.path(name)).unwrap()[..1000].to_vec();
    assert_eq!(start("far/m/d/a.qcr"), start("far/m/d/new.qcr"));
}

#[test]
fn beside_the_originals_what_may_be_unique_is_a_conflict() {
    let (shell, each) = (shell(), "qcrypt encrypt -k key.toml --each");
    for inputs in ["f", "f --output-dir ."] {
        for (change, cause) in [
            ("echo mine > f.qcr", "not a sealed file"),
            ("echo pulled | qcrypt encrypt -k key.toml -fo f.qcr", "newer than its source"),
        ] {
            shell.ok(&format!(
                "echo old > f; touch -t 200102030405 f; {each} f -f; {change}; cp f.qcr before"
            ));
            for touch in ["true", "chmod +x f"] {
                shell.fails(&format!("{touch}; {each} {inputs} --update"), 1, cause);
            }
            shell.ok(&format!("cmp f.qcr before; {each} {inputs} --force"));
        }
    }
    // A checkout dates an equal copy anew, and the user may put an older file in place.
    ends_with(&shell, &format!("touch f.qcr; {each} f --update"), 0, "1 skipped");
    let older = "sleep 0.05; echo older > f; touch -t 200001020304 f";
    ends_with(&shell, &format!("{older}; {each} f --update"), 0, "1 encrypted");
}

#[test]
fn decrypt_updates_plaintext_but_keeps_newer_edits() {
    let (shell, restore) =
        (with_tree(), "qcrypt decrypt -k key.toml --each far/m/d --output-dir r");
    shell.ok(&format!("{COPY}; {restore}"));
    ends_with(&shell, restore, 0, "0 decrypted, 4 skipped");
    shell.ok(&format!("echo >> d/a; {COPY} --update; : > r/d/sub/b"));
    let shown = ends_with(&shell, restore, 1, "2 skipped, 2 failed");
    assert!(shown.contains("r/d/a is older") && shown.contains("r/d/sub/b is empty"), "{shown}");

    let update = format!("{restore} --update");
    shell.ok("sleep 0.05; printf XX 1<> r/d/old.qcr; touch -r d/old.qcr r/d/old.qcr");
    shell.fails(&format!("{update} --dry-run"), 1, "r/d/old.qcr was changed after its copy");
    shell.ok(&format!("sleep 0.05; {COPY} -f"));
    ends_with(&shell, &update, 0, "3 decrypted, 1 skipped");
    ends_with(
        &shell,
        &format!("chmod -x d/a; {COPY} -q --update; {update}"),
        0,
        "1 decrypted, 3 skipped",
    );
    shell.ok("diff -r d r/d; test ! -x r/d/a; echo edit > r/d/a");
    shell.fails(&update, 1, "r/d/a is newer than its copy");
    assert_eq!(shell.ok("cat r/d/a"), "edit\n");
}

#[test]
fn when_both_sides_have_changed_neither_update_overwrites_the_other() {
    let shell = shell();
    let [encrypt, decrypt] =
        ["encrypt", "decrypt"].map(|it| format!("qcrypt {it} -k key.toml --each d --update"));
    let pull = "sleep 0.05; echo theirs | qcrypt encrypt -k key.toml -fo d/a.qcr";
    let (start, edit) =
        (format!("rm -rf d; mkdir d; echo old > d/a; {encrypt}"), "sleep 0.05; echo mine > d/a");
    for [first, second] in [[pull, edit], [edit, pull]] {
        shell.ok(&format!("{start}; {first}; {second}"));
        for folder in ["d", "keys/../d", "link", "link/.", "$PWD/d/"] {
            for command in [&encrypt, &decrypt] {
                let command = command.replace(" d ", &format!(" {folder} "));
                shell.fails(&format!("ln -sfn d link; {command}"), 1, "use --force");
            }
        }
        assert_eq!(shell.ok("cat d/a; qcrypt decrypt -k key.toml d/a.qcr"), "mine\ntheirs\n");
    }
    // One change at a time is no conflict, and neither is a rekey.
    shell.ok(&format!(
        "{start}; {pull}; {decrypt}; grep theirs d/a; {edit}; {encrypt}; {pull}; {decrypt}"
    ));
    shell.ok(&format!("{edit}; sleep 0.05; touch d/a.qcr; {encrypt}; {pull}; {decrypt}; {edit}"));
    shell.ok("qcrypt -q keygen -o new; qcrypt rekey -k key.toml --new-key new d; mv new key.toml");
    assert_eq!(shell.ok(&format!("{encrypt}; qcrypt decrypt -k key.toml d/a.qcr")), "mine\n");
}

#[test]
fn a_copy_that_cp_has_dated_anew_replaces_an_old_version_but_no_edit() {
    let shell = with_tree();
    let restore = "qcrypt decrypt -k key.toml --each moved/d --output-dir . --update";
    shell.ok(&format!("{COPY}; echo edit > d/a; sleep 0.05; cp -r far/m moved"));
    shell.fails(restore, 1, "d/a has been edited");
    shell.ok(&format!("grep edit d/a; touch -t 200001010000 d/a; {restore}; cmp d/a text"));
}

#[test]
fn an_mtime_that_moves_by_milliseconds_reaches_the_copy() {
    let shell = with_tree();
    for fraction in ["000", "005"] {
        shell.ok(&format!("touch -d '2001-02-03 04:05:06.{fraction}' d/a; {COPY} --update"));
        let mtime = |name| shell.path(name).metadata().unwrap().modified().unwrap();
        assert_eq!(mtime("far/m/d/a.qcr"), mtime("d/a"));
    }
}

#[test]
fn the_time_of_a_rekey_does_not_make_a_copy_newer_than_an_edit() {
    let shell = with_tree();
    let restore = "qcrypt decrypt -i pq.identity --each far/m/d --output-dir . --update";
    shell.ok(&format!(
        "touch -t 200102030405 d/a; {COPY}; echo edit > d/a; touch -t 200202030405 d/a
         qcrypt rekey -k key.toml -R x25519.pub far/m
         qcrypt rekey -i x25519.identity -R pq.pub --keep-times far/m"
    ));
    let shown = ends_with(&shell, restore, 1, "2 skipped, 1 failed");
    assert!(shown.contains("since a rekey") && shell.ok("cat d/a") == "edit\n", "{shown}");
}

#[test]
fn another_key_is_refused_even_if_no_copy_still_has_its_original() {
    for (change, flags) in [
        ("mkdir d/new; mv d/a d/sub d/.c d/old.qcr d/new", "--delete"),
        ("echo > d/n", "--exclude '*' --exclude '!n'"),
    ] {
        let shell = with_tree();
        let before = shell.ok(&format!("qcrypt -q keygen -o other; {COPY}; {change}; find far"));
        let update = COPY.replace("key.toml", "other") + " --update " + flags;
        shell.fails(&update, 4, "was sealed with another key");
        assert_eq!(shell.ok("find far"), before);
    }
}

#[test]
fn a_copy_that_was_found_current_is_not_read_again_until_it_or_its_original_changes() {
    let (shell, update) = (with_tree(), format!("{COPY} --update"));
    if !shell.can("strace", "strace -o log true") {
        return;
    }
    let idle = format!("{update}; sleep 0.2; {update}; strace -fo log -e openat {update}");
    assert_eq!(shell.ok(&format!("{idle}; grep -c 'qcr\"' log")), "1\n");
    ends_with(
        &shell,
        &format!("touch -r d/sub/b t; printf X 1<> d/sub/b; touch -r t d/sub/b; {update}"),
        0,
        "1 encrypted, 3 skipped",
    );
    shell.ok(&format!(
        "{idle}; qcrypt -q keygen -o other; c=far/m/d/sub/b.qcr
         qcrypt encrypt -k other d/sub/b > $c; touch -r d/sub/b $c"
    ));
    shell.fails(&update, 4, "b.qcr was sealed with another key");
}

#[test]
fn an_edit_that_is_saved_during_a_decrypt_update_stays() {
    let shell = shell();
    if !shell.can("strace", "strace -o log true") {
        return;
    }
    shell.ok(
        "echo new | qcrypt encrypt -k key.toml -o f.qcr; echo old > f; touch -t 200001010000 f",
    );
    // The first fsync is the draft's, and strace stops the run there while the file is edited.
    let script = "rm log; strace -fo log -e fsync --inject=fsync:signal=STOP:when=1 \
            qcrypt decrypt -k key.toml --each f.qcr --update --threads 1 &
        until grep -qs 'stopped by' log; do sleep 0.02; done
        echo mine > f; kill -CONT $(awk '{ print $1; exit }' log); wait $!";
    shell.fails(script, 1, "changed");
    assert_eq!(shell.ok("cat f"), "mine\n");
}
