//! Where the key and the identity are when no flag names them.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::platform;

/// A variable that names a file, and the file in qcrypt's configuration folder that is used if it is unset.
pub struct DefaultFile {
    variable: &'static str,
    name: &'static str,
    flag: &'static str,
}

pub const KEY: DefaultFile =
    DefaultFile { variable: "QCRYPT_KEY", name: "key.toml", flag: "-k KEY" };

pub const IDENTITY: DefaultFile =
    DefaultFile { variable: "QCRYPT_IDENTITY", name: "identity", flag: "-i FILE" };

fn folder() -> Option<PathBuf> {
    platform::config_folder().map(|folder| folder.join("qcrypt"))
}

impl DefaultFile {
    pub fn place(&self) -> Option<PathBuf> {
        folder().map(|folder| folder.join(self.name))
    }

    /// What the variable names, even if that is missing, or else the configured file if it exists.
    pub fn find(&self) -> Option<PathBuf> {
        let named = env::var_os(self.variable).filter(|path| !path.is_empty());
        named.map(PathBuf::from).or_else(|| self.place().filter(|path| path.exists()))
    }

    /// A hint for when it did not open a file.
    pub fn tried(&self) -> String {
        let path = self.find().unwrap_or_default();
        format!("the default, {}, was tried; name another with {}", path.display(), self.flag)
    }

    /// The ways to name the file, for a hint.
    pub fn ways(&self) -> String {
        format!("use {} or set {}", self.flag, self.variable)
    }
}

/// Makes qcrypt's configuration folder, for the user alone, if `output` is to go there.
pub fn prepare_folder_for(output: &Path) -> Result<()> {
    let output = std::path::absolute(output).unwrap_or_default();
    match folder().filter(|folder| output.parent() == Some(folder) && !folder.exists()) {
        Some(folder) => platform::create_private_folder(&folder)
            .with_context(|| format!("cannot create the folder {}", folder.display())),
        None => Ok(()),
    }
}

/// A path as Unix shells and PowerShell read it, for a command that is meant to be copied.
pub fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    if text.chars().all(|c| c.is_alphanumeric() || std::path::is_separator(c) || "._-:".contains(c))
    {
        return text;
    }
    format!("'{}'", text.replace('\'', if cfg!(windows) { "''" } else { r"'\''" }))
}
