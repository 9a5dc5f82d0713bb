//! The `aspect` command. It uses the library's public API and nothing else.

mod answer;
mod arguments;
mod commands;
mod console;
mod failure;
mod files;
mod flags;
mod joints;
mod lens;
mod poses;

use std::io::{BufWriter, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use commands::*;
use failure::Failure;

/// Precomputed 3D silhouette edges, for model-based recognition and pose tracking.
#[derive(Parser)]
#[command(name = "aspect", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 900)]
    threads: Option<u16>,
    /// Print no progress and no notes
    #[arg(short, long, global = true, display_order = 901)]
    quiet: bool,
}

const EXAMPLES: &str = "Examples:
  aspect precompute models/truck.asc
  aspect query store/truck.aspect --az 35 --el 12
  aspect render store/truck.aspect --az 35 --el 12 -o truck.png

Azimuth runs counter-clockwise from +X and elevation up from the XY plane, in degrees.
Exit status: 0 on success, 1 on failure, 2 on wrong usage.";

#[derive(Subcommand)]
enum Command {
    Precompute(precompute::Precompute),
    Query(query::Query),
    Locate(locate::Locate),
    Track(track::Track),
    Fit(fit::Fit),
    View(view::View),
    Extract(extract::Extract),
    Info(info::Info),
    Compare(compare::Compare),
    Verify(verify::Verify),
    Convert(convert::Convert),
    Render(render::Render),
    Graph(graph::Graph),
    Batch(batch::Batch),
    Completions(completions::Completions),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = console::Console::new(cli.quiet);
    let mut out = BufWriter::new(std::io::stdout().lock());
    let result = run(cli, &console, &mut out).and_then(|()| Ok(out.flush()?));
    console.clear();
    result.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn run(cli: Cli, console: &console::Console, out: &mut dyn Write) -> Result<(), Failure> {
    if let Some(threads) = cli.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        pool.map_err(|error| Failure::Failed(format!("cannot start {threads} threads: {error}")))?;
    }
    match cli.command {
        Command::Precompute(command) => command.run(console, out),
        Command::Query(command) => command.run(console, out),
        Command::Locate(command) => command.run(console, out),
        Command::Track(command) => command.run(console, out),
        Command::Fit(command) => command.run(console, out),
        Command::View(command) => command.run(console, out),
        Command::Extract(command) => command.run(console, out),
        Command::Info(command) => command.run(console, out),
        Command::Compare(command) => command.run(console, out),
        Command::Verify(command) => command.run(out),
        Command::Convert(command) => command.run(console, out),
        Command::Render(command) => command.run(console, out),
        Command::Graph(command) => command.run(out),
        Command::Batch(command) => command.run(console, out),
        Command::Completions(command) => command.run(out),
    }
}
