use std::io::Write;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::failure::Failure;

/// Print a script of completions for a shell
#[derive(Args)]
#[command(after_help = "Examples:
  aspect completions bash > ~/.local/share/bash-completion/completions/aspect
  aspect completions fish > ~/.config/fish/completions/aspect.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        // Through memory, since the generator panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "aspect", &mut script);
        Ok(out.write_all(&script)?)
    }
}
