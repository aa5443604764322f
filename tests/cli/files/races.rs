//! Files that change while a command is at work.

use super::places::with_faults;

/// Starts a command, stops it as it returns from its first `call`, runs `meanwhile`, and lets it end.
fn interrupted(call: &str, command: &str, meanwhile: &str) -> String {
    format!(
        "rm -f log; strace -D -o log -e trace={call} -e inject={call}:signal=STOP:when=1 \
           qcrypt {command} --threads 1 &
         until grep -qs 'stopped by' log; do kill -0 $! || exit 99; sleep 0.01; done
         (set -e; {meanwhile}); status=$?; kill -CONT $!; test $status = 0 || exit 98; wait $!"
    )
}

#[test]
fn rekey_keeps_a_change_that_came_meanwhile() {
    let Some(shell) = with_faults() else { return };
    shell.ok("qcrypt keygen -o new");
    for change in [
        "echo NEW | qcrypt encrypt -k key.toml -fo d/f",
        "printf X | dd of=d/f conv=notrunc status=none; touch -r c d/f",
        "chmod 600 d/f",
        "rm d/f",
        "rm d/f; ln -s ../c d/f",
    ] {
        shell.ok("rm -rf d after; mkdir d; cp -p c d/f");
        let rekey = "rekey -k key.toml --new-key new d/f";
        let script = interrupted("fsync", rekey, &format!("{change}; cp -a d after"));
        shell.fails(&script, 1, "something else changed it");
        shell.ok("diff -r --no-dereference d after");
    }
}

#[test]
fn what_is_swapped_after_the_scan_is_not_followed() {
    let Some(shell) = with_faults() else { return };
    for (command, source, target, contents) in
        [("encrypt", "z", "z.qcr", "text"), ("decrypt", "z.qcr", "z", "c")]
    {
        for (flags, output, swap) in [
            ("", "d", format!("rm d/s/{source}; ln -s ../../outside/{source} d/s")),
            ("", "d", format!("rm d/s/{source}; mkfifo d/s/{source}")),
            ("", "d", "mv d/s moved; ln -s ../outside d/s".into()),
            ("-f", "d", format!("ln -s ../../outside/new d/s/{target}")),
            ("-f", "d", format!("mkfifo d/s/{target}")),
            ("--output-dir m", "m/d", "rmdir m/d/s; ln -s ../../outside m/d/s".into()),
        ] {
            shell.ok(&format!(
                "rm -rf d m moved outside; mkdir -p d/s outside
                 for folder in d d/s outside; do cp {contents} $folder/{source}; done"
            ));
            let each = format!("{command} -k key.toml --each d {flags}");
            shell.fails(&interrupted("write", &each, &swap), 1, "crypted, 1 failed");
            shell.ok(&format!("test -f {output}/{target}; test ! -f {output}/s/{target}"));
            assert_eq!(shell.ok("ls -A outside").trim(), source, "{swap}");
        }
    }
}

#[test]
fn a_file_that_changes_while_it_is_read_is_noticed_and_its_copy_is_not_current() {
    let Some(shell) = with_faults() else { return };
    for change in
        ["echo more >> f", "printf X | dd of=f conv=notrunc status=none; touch -r plain f"]
    {
        shell.ok("rm -f f.qcr; cp -p plain f");
        let outcome = shell.run(&interrupted("write", "encrypt -k key.toml -fo out f", change));
        assert!(
            outcome.code == Some(0) && outcome.err.contains("warning: f changed"),
            "{outcome:?}"
        );

        shell.ok("cp -p plain f");
        let each = "encrypt -q -k key.toml --each f";
        shell.fails(&interrupted("write", each, change), 1, "f changed while it was being read");
        shell.ok("qcrypt decrypt -k key.toml f.qcr > /dev/null");
        shell.fails(&format!("qcrypt {each}"), 1, "--update");
        shell.ok(&format!("qcrypt {each} --update; qcrypt decrypt -k key.toml f.qcr | cmp - f"));
    }
}

#[test]
fn the_loser_of_two_updates_is_told_to_run_again() {
    let Some(shell) = with_faults() else { return };
    let update = "encrypt -k key.toml --each text --output-dir m --update";
    let outcome = shell.run(&interrupted("write", update, &format!("qcrypt {update} -q")));
    assert!(
        outcome.code == Some(1) && outcome.err.contains("run the command again"),
        "{outcome:?}"
    );
    assert!(!outcome.err.contains("--force"), "{outcome:?}");
    shell.ok(&format!("qcrypt {update}; qcrypt decrypt -k key.toml m/text.qcr | cmp - text"));
}
