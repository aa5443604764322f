//! An encrypted copy of a folder: copy, update, check, rekey and restore.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use crate::common::ENGLISH;
use crate::folder::{Folder, plain};

const COPY: &str = "encrypt -k key.toml --each tree --output-dir far/copy";

fn with_copy() -> Folder {
    let folder = Folder::new();
    folder.write("tree/inner/письмо.txt", ENGLISH);
    folder.write("tree/large", plain());
    (0..40).for_each(|n| folder.write(&format!("tree/many/{n}"), n.to_string()));
    fs::create_dir(folder.path("tree/empty")).unwrap();
    let file = File::options().write(true).open(folder.path("tree/large")).unwrap();
    file.set_modified(UNIX_EPOCH + Duration::from_millis(1_234_567_890_123)).unwrap();
    drop(file);
    folder.ok(COPY);
    folder
}

#[test]
fn a_copy_is_restored_with_its_times_and_empty_folders() {
    let folder = with_copy();
    folder.ok("decrypt -k key.toml --each far/copy/tree --output-dir back");
    for name in ["tree/inner/письмо.txt", "tree/large", "tree/many/39"] {
        let time = |name: &str| fs::metadata(folder.path(name)).unwrap().modified().unwrap();
        assert!(folder.read(&format!("back/{name}")) == folder.read(name));
        assert_eq!(
            [time(&format!("far/copy/{name}.qcr")), time(&format!("back/{name}"))],
            [time(name); 2]
        );
    }
    assert!(folder.path("back/tree/empty").is_dir());
}

#[test]
fn an_edit_is_noticed_until_the_copy_is_updated() {
    let (folder, check) = (with_copy(), "--check --each far/copy/tree --output-dir .");
    let untouched = folder.read("far/copy/tree/many/7.qcr");
    folder.write("tree/large", "edited");
    folder.fails(COPY, 1, "--update");
    folder.fails(&format!("decrypt -k key.toml {check}"), 1, "differs");
    folder.ok(&format!("{COPY} --update"));
    assert_eq!(folder.read("far/copy/tree/many/7.qcr"), untouched);

    folder.ok("keygen -o new.toml");
    folder.ok("rekey -k key.toml --new-key new.toml far");
    folder.ok(&format!("decrypt -k new.toml {check}"));
    folder.fails(&format!("decrypt -k key.toml {check}"), 4, "42 failed");
}

#[test]
fn the_output_folder_is_not_entered_and_a_clash_is_refused_before_the_work() {
    let folder = with_copy();
    for _ in 0..2 {
        folder.ok("encrypt -k key.toml --each tree --output-dir tree/inner/copy");
    }
    assert!(!folder.path("tree/inner/copy/tree/inner/copy").exists());
    folder.fails(
        "encrypt -k key.toml --each tree far/copy/tree --output-dir new",
        2,
        "would become",
    );
    assert!(!folder.path("new").exists());
}

#[test]
fn renames_deletions_and_changes_of_kind_reach_the_copy() {
    let (folder, sync) = (with_copy(), format!("{COPY} --update --delete --exclude *.tmp"));
    let check = "decrypt -k key.toml --check --each far/copy/tree --output-dir . --exclude *.tmp";
    fs::rename(folder.path("tree/many/11"), folder.path("tree/many/10")).unwrap();
    fs::remove_dir_all(folder.path("tree/inner")).unwrap();
    folder.write("tree/inner", "now a file");
    folder.write("tree/new", "not yet copied");
    folder.write("tree/scratch.tmp", "excluded");
    folder.fails(check, 1, "no encrypted copy");
    folder.ok(&sync);
    folder.ok(check);
    folder.ok("decrypt -k key.toml --each far/copy/tree --output-dir back");
    assert_eq!(
        [folder.read("back/tree/many/10"), folder.read("back/tree/inner")],
        [&b"11"[..], b"now a file"]
    );
    assert!(
        ["many/11", "scratch.tmp"].iter().all(|it| !folder.path("back/tree").join(it).exists())
    );
}
