//! The identity files that were offered, and the order in which they are tried.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use qcrypt::{Error, Identity, WrappedKey};

use crate::credentials::passphrase::PassphraseSource;
use crate::credentials::{defaults, plugins, read_secret, refuse_pasted_secret};
use crate::files::Files;
use crate::platform;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

pub struct IdentityFile {
    pub name: String,
    pub identity: Identity,
    /// Why it could not be unlocked. It is not tried twice.
    failure: Option<Failure>,
}

impl IdentityFile {
    pub fn read(files: &mut Files, path: Option<&Path>) -> Result<Self> {
        path.map_or(Ok(()), |path| refuse_pasted_secret(path, "identity"))?;
        let mut input = files.open(path, "identity")?;
        let identity =
            Identity::parse(read_secret(&mut input, "identity", Identity::MAX_FILE_BYTES)?);
        let identity =
            identity.with_context(|| format!("cannot use the identity {}", input.name))?;
        let identity = identity.with_dialog(plugins::dialog());
        Ok(Self { name: input.name.clone(), identity, failure: None })
    }

    /// Asks for the file's passphrase, if it has one.
    pub fn unlock(&mut self, passphrase: &mut PassphraseSource) -> Result<&Identity> {
        if self.identity.is_locked() && self.failure.is_none() {
            let answer = passphrase.answer(&format!("Passphrase for {}: ", self.name));
            let unlocked = answer.and_then(|answer| {
                let text = str::from_utf8(&answer).map_err(|_| Error::WrongPassphrase)?;
                Ok(self.identity.unlock(text)?)
            });
            let cannot = || format!("cannot unlock the identity {}", self.name);
            self.failure = unlocked.with_context(cannot).err().map(|error| Failure::of(&error));
        }
        self.failure.clone().map_or(Ok(&self.identity), |failure| Err(failure.into()))
    }
}

pub struct Identities {
    list: Result<Vec<IdentityFile>, Failure>,
    are_named: bool,
    were_tried: bool,
}

impl Identities {
    /// Reads `paths`, or else the default identity, whose errors are deferred until a file needs it.
    pub fn read(files: &mut Files, paths: &[PathBuf]) -> Result<Self> {
        let list = match (paths, defaults::IDENTITY.find()) {
            ([], None) => Err(no_identity()),
            ([], Some(path)) => usable(files, &[path]).map_err(|error| Failure::of(&error)),
            _ => Ok(usable(files, paths)?),
        };
        Ok(Self { list, are_named: !paths.is_empty(), were_tried: false })
    }

    pub fn are_named(&self) -> bool {
        self.are_named
    }

    /// Those that the user named, or the default once a file has needed it.
    pub fn in_use(&self) -> Vec<&Identity> {
        let list = self.list.iter().filter(|_| self.are_named || self.were_tried).flatten();
        list.map(|file| &file.identity).collect()
    }

    /// Tries those that need no passphrase first, and skips any that cannot be a recipient.
    pub fn unlock<K>(
        &mut self,
        wrapped: &WrappedKey,
        passphrase: &mut PassphraseSource,
        attempt: impl Fn(&Identity) -> Result<K, Error>,
    ) -> Result<K> {
        self.were_tried = true;
        let list = self.list.as_mut().map_err(|failure| failure.clone())?;
        list.sort_by_key(|file| file.identity.is_locked());
        // A wrong passphrase or a failed plugin must not keep the next identity from being tried.
        let mut first_obstacle = None;
        for file in list.iter_mut().filter(|file| file.identity.may_open(wrapped)) {
            let outcome = file.unlock(passphrase).map(&attempt);
            platform::plugins::reap();
            match outcome {
                Ok(Ok(file_key)) => return Ok(file_key),
                Ok(Err(Error::NoMatchingIdentity)) => {}
                Ok(Err(error @ Error::Plugin(_))) => _ = first_obstacle.get_or_insert(error.into()),
                Ok(Err(damage)) => bail!(damage),
                Err(error) => _ = first_obstacle.get_or_insert(error),
            }
        }
        let error = first_obstacle.map_or(Ok(Error::NoMatchingIdentity.into()), Err)?;
        if self.are_named {
            return Err(error);
        }
        bail!(Failure::of(&error).with_hint(defaults::IDENTITY.tried()))
    }
}

/// A key of a type that cannot be used is an error only if there is no other.
fn usable(files: &mut Files, paths: &[PathBuf]) -> Result<Vec<IdentityFile>> {
    let (mut list, mut unusable) = (Vec::new(), Vec::new());
    for path in paths {
        match IdentityFile::read(files, Some(path)) {
            Err(error) if error.downcast_ref().is_some_and(Error::is_unsupported_key) => {
                unusable.push(error)
            }
            outcome => list.push(outcome?),
        }
    }
    let last = unusable.pop_if(|_| list.is_empty());
    unusable.iter().for_each(|error| messages::warn(format_args!("{error:#}")));
    last.map_or(Ok(list), Err)
}

fn no_identity() -> Failure {
    let place =
        defaults::IDENTITY.place().map(|place| format!(", or put it at {}", place.display()));
    let hint = defaults::IDENTITY.ways() + &place.unwrap_or_default();
    Failure::of(&Error::NeedsIdentity.into()).with_hint(hint)
}
