//! The keys that people already have, and those that they make first.

use super::shell;

#[test]
fn the_hint_for_a_missing_key_is_a_command_that_works_on_a_new_account() {
    for home in ["HOME=$PWD/home", "HOME=\"$PWD/O'Brien's home\""] {
        let shell = shell();
        let hint = shell.run(&format!("{home} qcrypt encrypt text")).err;
        let command = hint.split('`').nth(1).unwrap();
        let modes = shell.ok(&format!(
            "export {home}; {command}; qcrypt encrypt text | qcrypt decrypt | cmp - text
             ls -ld ~/.config/qcrypt{{,/key.toml}} | cut -c -10"
        ));
        assert_eq!(modes, "drwx------\n-rw-------\n");
    }
    shell().fails("qcrypt keygen -o ~/elsewhere/key.toml", 1, "cannot create");
}

#[test]
fn the_default_identity_comes_after_the_flag_and_the_variable() {
    let shell = shell();
    shell.ok("qcrypt encrypt -R rsa.pub -o by-rsa text");
    shell.fails("qcrypt decrypt by-rsa", 4, "home/.config/qcrypt/identity");
    shell.ok("qcrypt keygen --identity -o ~/.config/qcrypt/identity
              qcrypt encrypt -r $(qcrypt recipient ~/.config/qcrypt/identity) -o c text
              qcrypt decrypt c | cmp - text");
    shell.fails("qcrypt decrypt -i rsa.identity c", 4, "no identity matches");
    shell.fails("QCRYPT_IDENTITY=rsa.identity qcrypt decrypt c", 4, "no identity matches");
}

#[test]
fn a_short_identity_shares_a_file_with_an_ssh_key() {
    let shell = shell();
    shell.fails("qcrypt encrypt -R pq.pub -R ed25519.pub text", 2, "keygen --identity=x25519");
    let public =
        shell.ok("qcrypt keygen --identity=x25519 -o me; qcrypt recipient me | tee me.pub");
    assert!(public.starts_with("age1") && public.trim().len() == 62);
    shell.ok("qcrypt encrypt -R me.pub -R ed25519.pub -o c text
              for who in me ed25519.identity; do qcrypt decrypt -i $who c | cmp - text; done");
}

#[test]
fn only_well_formed_keys_are_skipped_and_only_on_request() {
    let shell = shell();
    shell.ok("cat ecdsa.pub ed25519.pub rsa1024.pub > list");
    shell.fails("qcrypt encrypt -R list text", 2, "--skip-unusable");
    let outcome =
        shell.run("qcrypt encrypt -R list -r \"$(< ecdsa.pub)\" --skip-unusable -o c text");
    let warnings: Vec<_> = outcome.err.lines().filter(|line| line.contains("warning")).collect();
    assert!(warnings.len() == 3 && warnings[2].contains("list: line 3"), "{outcome:?}");
    shell.ok("qcrypt decrypt -i ed25519.identity c | cmp - text");
    for (list, cause) in [
        ("cat ecdsa.pub", "none of the public keys"),
        ("cat rsa.pub; cut -c -100 ecdsa.pub", "line 2: this SSH key is mistyped"),
        ("cat rsa.pub; echo hello", "line 2: this is not a public key"),
        ("cat rsa.pub ecdsa.identity", "a secret key"),
    ] {
        shell.fails(&format!("qcrypt encrypt -R <({list}) --skip-unusable text"), 2, cause);
    }
    shell.fails("QCRYPT_KEY=key.toml qcrypt encrypt --skip-unusable text", 2, "required");
}

#[test]
fn an_unusable_identity_does_not_block_the_others() {
    let shell = shell();
    shell.ok("qcrypt encrypt -R ed25519.pub -o c text");
    let outcome = shell.run("qcrypt decrypt -i ecdsa.identity -i ed25519.identity c | cmp - text");
    assert!(
        outcome.code == Some(0) && outcome.err.contains("warning: cannot use the identity ecdsa")
    );
    shell.fails("qcrypt decrypt -i ecdsa.identity -i rsa.identity c", 4, "no identity matches");
    shell.fails("qcrypt decrypt -i ecdsa.identity -i rsa1024.identity c", 3, "2048 bits");
    shell.fails("qcrypt decrypt -i text -i ed25519.identity c", 3, "not an identity");
}

#[test]
fn pkcs8_keys_open_their_files() {
    shell().ok("qcrypt encrypt -R rsa.pub -R ed25519-pkcs8.pub -o c text
                for type in rsa ed25519; do qcrypt decrypt -i $type-pkcs8.identity c | cmp - text; done");
}

#[test]
fn every_hint_that_converts_a_key_works() {
    let shell = shell();
    if !shell
        .can("ssh-keygen and openssl 3", "hash ssh-keygen; openssl version | grep '^OpenSSL 3'")
    {
        return;
    }
    let hinted = |script: &str| shell.run(script).err.split('`').nth(1).unwrap().to_owned();
    shell.ok("qcrypt encrypt -R rsa.pub -R ed25519.pub -R ed25519-pkcs8.pub -o c text
              chmod 600 *.identity; ssh-keygen -e -f ed25519.pub > foreign.pub
              openssl pkey -in rsa-pem.identity -aes256 -passout pass:tulip -out rsa-pkcs8-locked.identity");
    for name in ["rsa-pem-locked", "ed25519-chacha", "rsa-pkcs8-locked", "ed25519-pkcs8-locked"] {
        let file = format!("{name}.identity");
        let command = hinted(&format!("qcrypt decrypt -i {file} c")).replace("FILE", &file);
        // The rest stands for what the user would type at the program's prompts.
        let (answers, result) = match command.contains("NEW") {
            true => ("-passin pass:tulip", "NEW"),
            false => ("-P tulip -N tulip", file.as_str()),
        };
        shell.ok(&format!(
            "{command} {answers}; qcrypt decrypt -i {result} --passphrase-file pass c | cmp - text"
        ));
    }
    let command = hinted("qcrypt encrypt -R foreign.pub text").replace("FILE", "foreign.pub");
    shell.ok(&format!(
        "{command} | qcrypt encrypt -R - text | qcrypt decrypt -i ed25519.identity | cmp - text"
    ));
}

#[test]
fn what_openssl_puts_before_a_key_is_passed_over() {
    shell().ok(
        r"qcrypt encrypt -R rsa.pub -o c text; (printf 'Bag Attributes\n  x: y\n'; cat rsa-pem.identity) > bag
          printf -- '-----%s-----\n' {BEGIN,END}' EC PARAMETERS' {BEGIN,END}' EC PRIVATE KEY' > ec
          qcrypt decrypt -i ec -i bag c | cmp - text",
    );
}

#[test]
fn a_default_that_does_not_fit_is_named() {
    let shell = shell();
    shell.ok("qcrypt encrypt -R rsa.pub -o c text; qcrypt encrypt -k key.toml -o d text");
    shell.fails("QCRYPT_IDENTITY=pq.identity qcrypt decrypt c", 4, "pq.identity, was tried");
    shell.fails("QCRYPT_KEY=keys/paper.toml qcrypt decrypt d", 4, "paper.toml, was tried");
}
