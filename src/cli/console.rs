//! Notices, progress and errors on stderr, with bars and colour only on a terminal.

use std::io::{IsTerminal, Write};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::output::terminal::safe;
use crate::{Error, Listener};

pub struct Console {
    quiet: bool,
    bar: Mutex<Option<ProgressBar>>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self {
            quiet,
            bar: Mutex::new(None),
        }
    }

    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.bar
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Takes the bar away, before anything else is printed.
    fn clear(&self) {
        if let Some(bar) = self.bar().take() {
            bar.finish_and_clear();
        }
    }

    pub fn error(&self, error: &Error) {
        const RED: u8 = 31;
        const CYAN: u8 = 36;
        let has_colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let label = |text: &str, colour: u8| {
            if has_colour {
                format!("\x1b[1;{colour}m{text}\x1b[0m")
            } else {
                text.to_owned()
            }
        };
        self.line(&format!(
            "{} {}",
            label("error:", RED),
            safe(&error.to_string())
        ));
        if let Some(remedy) = error.remedy() {
            self.line(&format!("{} {}", label(" help:", CYAN), safe(remedy)));
        }
    }

    fn line(&self, text: &str) {
        self.clear();
        // With stderr closed there is nobody left to tell.
        let _ = writeln!(std::io::stderr(), "{text}");
    }
}

impl Listener for Console {
    fn notice(&self, text: &str) {
        if !self.quiet {
            self.line(&safe(text));
        }
    }

    fn warn(&self, text: &str) {
        self.line(&format!("warning: {}", safe(text)));
    }

    fn begin(&self, stage: &str, total: u64) {
        self.clear();
        if self.quiet || !std::io::stderr().is_terminal() {
            return;
        }
        let template = if total == 0 {
            "{spinner:.cyan} {msg} ({elapsed})"
        } else {
            "{msg} {bar:30.cyan/blue} {percent}% ({elapsed})"
        };
        let style = ProgressStyle::with_template(template)
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::new(total)
            .with_style(style)
            .with_message(stage.to_owned());
        bar.enable_steady_tick(Duration::from_millis(120));
        *self.bar() = Some(bar);
    }

    fn advance(&self, steps: u64) {
        if let Some(bar) = &*self.bar() {
            bar.inc(steps);
        }
    }

    fn finish(&self) {
        self.clear();
    }

    fn confirm(&self, loss: &str) -> Option<bool> {
        if !std::io::stdin().is_terminal() {
            return None;
        }
        write!(
            std::io::stderr(),
            "This deletes {}. Go ahead? [y/N] ",
            safe(loss)
        )
        .ok()?;
        let mut answer = String::new();
        std::io::stdin().read_line(&mut answer).ok()?;
        Some(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
    }
}
