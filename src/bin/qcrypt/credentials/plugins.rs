//! How an age plugin reaches the user.

use std::sync::Arc;

use qcrypt::PluginDialog;
use zeroize::Zeroizing;

use crate::terminal::messages;
use crate::terminal::prompt::Dialogue;

struct Terminal;

pub fn dialog() -> Arc<dyn PluginDialog> {
    Arc::new(Terminal)
}

impl PluginDialog for Terminal {
    fn show(&self, message: &str) {
        messages::request(format_args!("plugin: {message}"));
    }

    fn ask(&self, question: &str, secret: bool) -> Option<Zeroizing<String>> {
        let (mut dialogue, prompt) = (Dialogue::open().ok()?, format!("{question} "));
        Some(Zeroizing::new(match secret {
            true => str::from_utf8(&dialogue.hidden(&prompt).ok()?).ok()?.to_owned(),
            false => dialogue.visible(&prompt).ok()?,
        }))
    }

    fn confirm(&self, question: &str, yes: &str, no: Option<&str>) -> Option<bool> {
        let prompt = format!("{question} [y: {yes}, n: {}] ", no.unwrap_or("cancel"));
        let mut dialogue = Dialogue::open().ok()?;
        loop {
            match dialogue.visible(&prompt).ok()?.trim().to_lowercase().as_str() {
                "y" | "yes" => return Some(true),
                "n" | "no" => return Some(false),
                _ => {}
            }
        }
    }
}
