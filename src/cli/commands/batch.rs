use std::io::Write;
use std::path::PathBuf;

use aspect_store::{BatchOutcome, BatchReport};
use clap::Args;

use crate::arguments::Building;
use crate::console::{self, Console, printable};
use crate::failure::Failure;

/// Precompute many models into one folder, skipping those that are up to date
#[derive(Args)]
#[command(after_help = "Examples:
  aspect batch models -o store
  aspect batch library.toml -o store
  aspect batch vehicles -o /shared/stores --shard 3/8 --elevation -5..45")]
pub struct Batch {
    /// Model files, folders of them, or TOML manifests
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder of the stores and their catalogue.json
    #[arg(short, long, value_name = "DIR", default_value = "store")]
    output: PathBuf,
    /// Build only the Ith of N shares, counted from 0 or from 1; a last run without it writes the catalogue
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    building: Building,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parsed = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parsed.ok_or("a shard is written I/N, such as 3/8")
}

impl Batch {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        let (mut batch, recipe) = (aspect_store::Batch::new(&self.output), self.building.recipe()?);
        self.shard.map_or(Ok(()), |(index, count)| batch.shard(index, count))?;
        self.paths.iter().try_for_each(|path| batch.add(path, &recipe))?;
        batch.warnings().iter().for_each(|warning| console.warn(&format!("warning: {warning}")));
        let reports = batch.run(console, |report| match &report.outcome {
            BatchOutcome::Built => {
                console.note(&format!("built {} from {}", report.name, report.source.display()));
                report.notes.iter().for_each(|note| console.note(&format!("  {note}")));
            }
            BatchOutcome::Failed(error) => console.warn(&format!("failed: {error}")),
            _ => {}
        })?;
        console.clear();
        let built = reports.iter().filter(|report| matches!(report.outcome, BatchOutcome::Built)).count();
        let failed: Vec<&BatchReport> =
            reports.iter().filter(|report| matches!(report.outcome, BatchOutcome::Failed(_))).collect();
        let (current, folder) = (reports.len() - built - failed.len(), console::shell_word(&self.output));
        // A closed pipe must not hide a failure.
        let written = writeln!(out, "{folder}: {built} built, {current} up to date, {} failed", failed.len())
            .and_then(|()| out.flush());
        if failed.is_empty() {
            return Ok(written?);
        }
        let names: Vec<String> =
            failed.iter().take(10).map(|report| printable(&report.source.to_string_lossy())).collect();
        Err(Failure::Failed(format!(
            "no store for {}{}",
            names.join(", "),
            if failed.len() > 10 { " and more" } else { "" }
        )))
    }
}
