//! `pack` and `unpack`, against the original trees, GNU tar and Python's `tarfile`.

mod hostile;
#[cfg(target_os = "linux")]
mod sweep;
#[cfg(target_os = "linux")]
mod systems;

use serde_json::json;

use crate::shell::Shell;
use crate::terminal::converse;

const PACK: &str = "qcrypt pack -k key.toml";
const UNPACK: &str = "qcrypt unpack -k key.toml";
const ENCRYPT: &str = "qcrypt encrypt -k key.toml";
const DECRYPT: &str = "qcrypt decrypt -k key.toml";
const TREES: &str = "python3 trees.py";

/// A folder with `d`, and `d` packed as `a`.
fn with_archive() -> Shell {
    let shell = Shell::new();
    shell.ok(
        "mkdir -p d/empty d/sub; cp text d/a; cp plain d/big; cp text d/sub/c; echo e > d/subway",
    );
    shell.ok(&format!("ln -s sub/c d/link; {PACK} d -o a"));
    shell
}

fn names(shell: &Shell, arguments: &str) -> Vec<String> {
    let list = shell.json(&format!("{UNPACK} --list --json {arguments}"));
    let members = list["members"].as_array().unwrap();
    members.iter().map(|member| member["name"].as_str().unwrap().into()).collect()
}

/// Runs each script on random trees `t`. It must restore `out/t`, with times to so many nanoseconds.
fn restores_random_trees(seeds: std::ops::Range<u32>, scripts: &[(String, u64)]) {
    let shell = Shell::new();
    shell.write("trees.py", include_str!("archive/trees.py"));
    let probe = r"tar --version | grep GNU; python3 -c 'match 1:
        case _: open(b`\xff`, `w`)'";
    if !shell.can("GNU tar, Python 3.10 and names that are not UTF-8", &probe.replace('`', "\"")) {
        return;
    }
    let remove = |name: &str| shell.ok(&format!("chmod -R u+w {name}; rm -r {name}"));
    for seed in seeds {
        shell.ok(&format!("{TREES} make t {seed}"));
        for (script, grain) in scripts {
            let both =
                format!("{TREES} describe t {grain}; echo ====; {TREES} describe out/t {grain}");
            let both = shell.ok(&format!("mkdir out; {script}; {both}"));
            let (original, restored) = both.split_once("====\n").unwrap();
            assert!(original.lines().count() > 10);
            assert_eq!(original, restored, "seed {seed}: {script}");
            remove("out");
        }
        remove("t");
    }
}

#[test]
fn what_pack_makes_is_restored_exactly_by_unpack_gnu_tar_and_python() {
    let scripts = [
        (format!("{PACK} t -fo a; {UNPACK} a --output-dir out"), 1),
        (format!("{UNPACK} a t --output-dir out"), 1),
        (format!("{PACK} t -a | {UNPACK} --threads 1 --output-dir out"), 1),
        (format!("{DECRYPT} a | tar -xpf - -C out"), 1),
        // It neither dates links nor keeps nanoseconds.
        (format!("{DECRYPT} a | {TREES} extract out"), 0),
    ];
    restores_random_trees(0..3, &scripts);
}

#[test]
fn what_gnu_tar_and_python_make_is_restored_exactly() {
    let makers = [
        ("tar --format=posix -cf - t".into(), 1),
        ("tar --format=gnu -V label -cf - ./t".into(), 1_000_000_000),
        (format!("{TREES} create t PAX_FORMAT"), 1_000_000_000),
        (format!("{TREES} create t GNU_FORMAT"), 0),
    ];
    let script = |(maker, grain): (String, _)| {
        (format!("{maker} | {ENCRYPT} | {UNPACK} --output-dir out"), grain)
    };
    restores_random_trees(3..6, &makers.map(script));
}

#[test]
fn hard_links_and_sparse_files_of_every_format_are_restored() {
    let shell = Shell::new();
    if !shell.can("GNU tar", "tar --version | grep GNU") {
        return;
    }
    shell.ok("mkdir d; cp text d/a; ln d/a d/b
        for n in $(seq 40); do echo $n | dd of=d/holes bs=16384 seek=$n conv=notrunc; done
        dd of=d/holes bs=16384 seek=50 < /dev/null");
    let pax = ["0.0", "0.1", "1.0"].map(|it| format!("posix --sparse-version={it}"));
    for format in ["v7", "ustar", "oldgnu -S", "gnu -S", &pax[0], &pax[1], &pax[2]] {
        shell.ok(&format!("tar --format={format} -cf - d/a d/b d/holes d/a | {ENCRYPT} -fo a"));
        for flags in ["", "-f", "-f d"] {
            shell.ok(&format!("{UNPACK} a --output-dir out {flags}; diff -r d out/d"));
            shell.ok("test out/d/a -ef out/d/b");
        }
        shell.fails(&format!("rm -r out; {UNPACK} a d/b --output-dir out"), 1, "hard link to d/a");
        shell.ok("rm -r out");
    }
}

/// BusyBox takes a header without a name for the end, and libarchive fails on a record that is not UTF-8.
#[test]
fn every_header_has_a_name_and_every_pax_record_is_utf8() {
    let shell = Shell::new();
    // The lengths of the records cross 100 and 1000, where their own digits grow.
    shell.ok(&format!(
        "mkdir d; for n in {{80..100}} {{980..1000}}; do ln -s é$(printf %0${{n}}d 0) d/$n; done
         touch d/$'\\xff'$(printf %0120d 0); {PACK} d | {DECRYPT} -o d.tar"
    ));
    let bytes = std::fs::read(shell.path("d.tar")).unwrap();
    let mut records = 0;
    for entry in tar::Archive::new(&bytes[..]).entries().unwrap().raw(true) {
        let entry = entry.unwrap();
        assert!(!entry.path_bytes().is_empty());
        if entry.header().entry_type().is_pax_local_extensions() {
            let data = &bytes[entry.raw_file_position() as usize..][..entry.size() as usize];
            for line in str::from_utf8(data).unwrap().split_inclusive('\n') {
                assert_eq!(line.split(' ').next().unwrap(), line.len().to_string());
                records += 1;
            }
        }
    }
    assert!(records > 42);
}

#[test]
fn a_file_whose_name_ends_in_a_slash_keeps_its_data() {
    let shell = Shell::new();
    shell.ok(&format!("tar --transform 's,$,/,' -cf - text | {ENCRYPT} | {UNPACK} --output-dir o"));
    shell.ok("cmp text o/text");
}

#[test]
fn every_credential_of_encrypt_works() {
    let shell = with_archive();
    shell.ok("echo 'correct horse battery staple' > pass; qcrypt keygen --identity -o id");
    for (sealing, opening) in [
        ("--passphrase-file pass", "--passphrase-file pass"),
        ("-R <(qcrypt recipient id) -a", "-i id"),
        ("-k keys/table.toml", "-k keys/table.toml"),
    ] {
        shell.ok(&format!(
            "qcrypt pack {sealing} d -fo b; qcrypt unpack {opening} b d --output-dir o"
        ));
        shell.ok("diff -r d o/d; rm -r o");
    }
    shell.fails(&format!("{UNPACK} b --output-dir o"), 4, "wrong key");
    assert!(!shell.path("o").exists());
}

#[test]
fn members_are_picked_by_whole_parts_and_a_missing_one_is_a_failure() {
    let shell = with_archive();
    for source in ["a", "- < a", "<(cat a)"] {
        shell.ok(&format!("{UNPACK} {source} ./d/sub/ d//a d/sub/c --output-dir o"));
        assert_eq!(
            shell.ok("find o -type f | sort; cmp o/d/sub/c text; rm -r o"),
            "o/d/a\no/d/sub/c\n"
        );
        assert_eq!(names(&shell, &format!("{source} d/sub")), ["d/sub/", "d/sub/c"]);
    }
    shell.fails(&format!("{UNPACK} a d/su c --output-dir o"), 1, "not in the archive: c, d/su");
    assert!(!shell.path("o").exists());
    shell.fails(&format!("{UNPACK} a d/a d/b --output-dir o"), 1, "not in the archive: d/b");
    shell.fails(&format!("cmp o/d/a text; {UNPACK} --list a d/b"), 1, "not in the archive");
}

#[test]
fn the_list_gives_each_members_kind_mode_size_and_time() {
    let shell = Shell::new();
    shell.ok("export TZ=UTC0; mkdir d; echo hello > d/f; chmod 4640 d/f; ln -s f d/l
        touch -t 202402292359.59 d/f; touch -ht 196912312359.30 d/l; touch -t 210003010000 d");
    let list = shell.ok(&format!("{PACK} d -o a; {UNPACK} --list a"));
    let lines: Vec<_> = list.lines().collect();
    assert_eq!(lines[0], "drwxr-xr-x            0 2100-03-01 00:00Z d/");
    assert_eq!(lines[1], "-rw-r-----            6 2024-02-29 23:59Z d/f");
    assert!(lines[2].starts_with('l') && lines[2].ends_with("1969-12-31 23:59Z d/l -> f"));
    let list = shell.json(&format!("{UNPACK} --list --json a"));
    let file =
        json!({"name": "d/f", "type": "file", "size": 6, "mode": 0o640, "mtime": 1_709_251_199});
    assert_eq!((&list["members"][1], &list["members"][2]["target"]), (&file, &json!("f")));
    shell.ok(&format!("head -c 1024 /dev/zero | {ENCRYPT} -o none"));
    assert!(names(&shell, "none").is_empty());
}

#[test]
fn damage_fails_a_full_unpack_and_leaves_only_whole_files() {
    let shell = with_archive();
    let whole = std::fs::read(shell.path("a")).unwrap();
    let mut flipped = whole.clone();
    flipped[500_000] ^= 1;
    shell.write("flipped", flipped);
    shell.write("cut", &whole[..500_000]);
    // The damage lies blocks after the end of the tar archive.
    shell.ok(&format!("({DECRYPT} a; head -c 600000 /dev/zero) | {ENCRYPT} -o padded"));
    shell.ok("head -c $(($(wc -c < padded) - 1)) padded > late");
    for flags in ["", "--threads 1", "d"] {
        for file in ["flipped", "cut"] {
            shell.fails(&format!("{UNPACK} {file} --output-dir o {flags}"), 5, "1 failed");
            assert_eq!(shell.ok("cmp o/d/a text; ls -A o/d; rm -r o"), "a\n");
        }
        shell.fails(&format!("{UNPACK} late --output-dir o {flags}"), 5, "1 failed");
        shell.ok(&format!("diff -r d o/d; {UNPACK} padded -f --output-dir o {flags}; rm -r o"));
    }
    // From a file these seek past the damage, and from a pipe they cannot.
    shell.ok(&format!("{UNPACK} flipped d/sub --output-dir o; cmp o/d/sub/c text"));
    assert_eq!(names(&shell, "flipped"), names(&shell, "a"));
    shell.fails(&format!("cat flipped | {UNPACK} --list > list"), 5, "damaged");
}

#[test]
fn nothing_is_replaced_without_force_and_a_folder_never() {
    let shell = with_archive();
    shell.ok("mkdir -p o/d; chmod 711 o/d; echo old | tee o/d/a o/d/link; ln -s a o/d/big");
    shell.fails(&format!("{UNPACK} a --output-dir o"), 1, "3 failed");
    let said = shell.ok(&format!("mkdir -p p/d; chmod 700 p/d; {UNPACK} a --output-dir p 2>&1"));
    assert!(said.contains("p/d has 700, and the archive says 755"), "{said}");
    let kept = shell.ok("cat o/d/a o/d/link o/d/big o/d/subway; ls -ld o/d | cut -c 1-10");
    assert_eq!(kept, "old\nold\nold\ne\ndrwx--x--x\n");
    shell.ok(&format!("{UNPACK} a --output-dir o -f; diff -r d o/d; test -L o/d/link"));
    shell.ok("rm -r o/d/a o/d/sub; mkdir o/d/a; echo old > o/d/sub");
    shell.fails(&format!("{UNPACK} a --output-dir o -f"), 1, "o/d/sub is not a folder");
    assert_eq!(shell.ok("test -d o/d/a; cat o/d/sub"), "old\n");
}

#[test]
fn anything_but_a_tar_archive_gets_the_command_that_opens_it() {
    let shell = with_archive();
    for (maker, hint) in [
        ("tar -czf - d", "| tar -x -z -f -"),
        ("cat plain", "qcrypt decrypt -o"),
        ("echo secret", "qcrypt decrypt -o"),
        ("(head -c 2048 /dev/zero; cat text)", "qcrypt decrypt -o"),
        ("true", "the plaintext is empty"),
    ] {
        shell.fails(&format!("{maker} | {ENCRYPT} | {UNPACK} --output-dir o"), 5, hint);
    }
    shell.write("x.age", include_bytes!("../data/recipients/x25519.age"));
    shell.fails(&format!("{UNPACK} x.age --output-dir o"), 2, "piped on to `tar -xf -`");
    shell.fails(&format!("tar -cf x.tar d; {UNPACK} x.tar --output-dir o"), 5, "tar -xf");
    assert!(!shell.path("o").exists());
    shell.fails(&format!("{ENCRYPT} d"), 1, "qcrypt pack");
    shell.fails(&format!("{ENCRYPT} d"), 1, "--each");
}

#[test]
fn pack_names_what_it_leaves_out_and_never_takes_its_key_or_output() {
    let shell = Shell::new();
    shell.ok("mkdir -p d/target; cp key.toml text d; ln d/key.toml d/twin; mkfifo d/fifo
        touch d/x.log d/keep.log d/target/f; printf '*.log\\n!keep.log\\n' > d/.ignore");
    let pack = "qcrypt pack -k d/key.toml d --exclude target/ --exclude-from d/.ignore";
    for output in ["-o d/a", "-fo d/a", "> d/a"] {
        let said = shell.run(&format!("{pack} {output}"));
        assert_eq!(said.code, Some(0), "{said:?}");
        for reason in ["d/key.toml: it is the key", "d/twin: it is the key", "d/fifo: it is not"] {
            assert!(said.err.contains(reason), "{said:?}");
        }
        assert_eq!(names(&shell, "d/a"), ["d/", "d/.ignore", "d/keep.log", "d/text"]);
    }
    shell.fails(&format!("{PACK} text -fo text"), 2, "same file as");
    shell.fails(&format!("{PACK} d -fo d/text"), 2, "d/text is the same file as the output");
    shell.fails(&format!("{PACK} d >> d/text"), 2, "d/text is the same file as the output");
    shell.fails(&format!("{PACK} d --age"), 2, "qcrypt encrypt --age");
    assert!(shell.ok(&format!("{PACK} d -o d.age 2>&1")).contains("age cannot open"));
    shell.fails(&format!("{PACK} d -fo key.toml"), 2, "same file as the key");
    shell.fails(&format!("{PACK} key.toml -o b"), 1, "nothing to pack");
    shell.fails(&format!("{PACK} text d/text -o b"), 2, "both text and d/text");
    shell.fails(&format!("{PACK} text missing -o b"), 1, "cannot read missing");
    shell.fails(&format!("{PACK} - -o b"), 2, "standard input");
    shell.ok(&format!("test ! -e b; cmp text d/text; {PACK} $PWD/text d/target/. text -o b"));
    assert_eq!(names(&shell, "b"), ["text", "f"]);
}

#[test]
fn a_file_that_changes_while_it_is_packed_leaves_an_archive_that_does_not_open() {
    let shell = Shell::new();
    for (change, cause) in [
        ("echo more >> d/big", "d/big changed"),
        (": > d/big", "d/big changed"),
        ("echo x 1<> d/big", "d/big changed"),
        ("rm d/last", "d/last"),
        ("mv d/last d/rotated; touch -r d/rotated d/last", "d/last changed"),
        ("echo more >> d/last", "d/last changed"),
    ] {
        shell.ok(
            "mkdir -p d; head -c 8000000 /dev/zero > d/big; touch -t 200001010000 d/big d/last",
        );
        // The pipe holds less than the file, so the change comes in the middle of it.
        let reader = format!("dd bs=1 count=1 2> /dev/null; {change}; cat");
        let script = format!("set -o pipefail; {PACK} d --threads 1 | ({reader}) > a");
        shell.fails(&script, 1, cause);
        shell.fails(&format!("{DECRYPT} --check a"), 5, "");
    }
}

#[test]
fn long_work_shows_a_progress_bar_on_a_terminal() {
    let shell = Shell::new();
    shell.ok(&format!("mkdir d; cat plain{{,,,}} | tee d/1 > d/2; {PACK} d -o a"));
    let screen = |script: &str| converse(&shell, script, &[] as &[(&str, &str)]);
    // A pause in the middle of the pipe makes the work long on any machine.
    let slow = "(dd bs=1000 count=2000 2> /dev/null; sleep 1; cat)";
    let shown = screen(&format!("{PACK} d --threads 1 | {slow} > b"));
    assert!(shown.contains("of 7.63 MiB") && shown.contains("exit 0"), "{shown}");
    let shown = screen(&format!("{slow} < a | {UNPACK} --output-dir o"));
    assert!(shown.contains("/s") && shown.contains("exit 0"), "{shown}");
    assert_eq!(
        screen(&format!("{PACK} d -q | {slow} | {UNPACK} -qf --output-dir o")).trim(),
        "exit 0"
    );
}
