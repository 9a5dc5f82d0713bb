//! Our figures beside their baselines, measured in one run. `docs/performance.md` explains them.
//!
//!     cargo bench --bench peers -- [--growth | --points] [MODEL[:OBJECT]]...

mod baselines;
mod cameras;
mod growth;
mod measure;
mod sparse;

use std::hint::black_box;
use std::path::Path;

use aspect_store::{
    ExtractOptions, Extractor, LoadOptions, Mesh, Mode, Model, Pose, PrecomputeOptions, Segment, StoreFile,
};
use baselines::SPARSE_VIEWS;
use measure::{each, once, spelled};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome {
    let (flags, mut models): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    if models.is_empty() {
        models = vec!["models/carrier.asc".to_owned(), "models/truck.asc".to_owned()];
    }
    for model in &models {
        let (path, object) =
            model.rsplit_once(':').map_or((&**model, None), |(path, object)| (path, Some(object.to_owned())));
        let mut options = LoadOptions::default();
        (options.objects, options.keep_hidden) = (object.into_iter().collect(), true);
        let loaded = options.load(path, &())?;
        println!("\n{model}: {} triangles", loaded.mesh().triangles().len());
        if flags.iter().any(|flag| flag == "--points") {
            sparse::table(precompute(loaded.mesh(), 2, &PrecomputeOptions::default())?.2.store())?;
            continue;
        }
        println!("\n| | ours | baseline | | ratio |\n|---|---|---|---|---|");
        compare(loaded.mesh(), flags.iter().any(|flag| flag == "--growth"), tempfile::tempdir()?.path())?;
    }
    Ok(())
}

fn row(what: &str, ours: f64, baseline: &str, theirs: f64) {
    let ratio = if theirs >= ours {
        format!("{:.1} × as fast", theirs / ours)
    } else {
        format!("{:.1} × as long", ours / theirs)
    };
    match theirs.is_nan() {
        true => println!("| {what} | {} | {baseline} | not measured | |", spelled(ours)),
        false => println!("| {what} | {} | {baseline} | {} | {ratio} |", spelled(ours), spelled(theirs)),
    }
}

/// From the welded mesh to the archive, with the removal of hidden faces: seconds, megabytes, and the archive.
fn precompute(mesh: &Mesh, threads: usize, options: &PrecomputeOptions) -> Outcome<(f64, f64, StoreFile)> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let (seconds, megabytes, archive) =
        once(|| pool.install(|| options.precompute_model(&Model::new(&mesh.without_hidden_faces()), &())));
    Ok((seconds, megabytes, archive?))
}

fn compare(mesh: &Mesh, with_growth: bool, folder: &Path) -> Outcome {
    let mut options = PrecomputeOptions::default();
    let (two_threads, megabytes, archive) = precompute(mesh, 2, &options)?;
    let (store, one_thread) = (archive.store(), precompute(mesh, 1, &options)?.0);
    let (poses, model) = (store.random_poses(20_000, 1), Model::from_store(store)?);
    let (few, some) = (&poses[..100], &poses[..2000]);
    let llvmpipe = baselines::llvmpipe(mesh, few, folder)
        .inspect_err(|error| eprintln!("no llvmpipe baseline: {error}"))
        .unwrap_or(f64::NAN);

    // The same triangles as llvmpipe draws, hidden ones included.
    let whole = Model::new(mesh);
    let mut painter = Extractor::new(&whole, &ExtractOptions::default())?;
    row("ID render, one thread", each(few, 1, |pose| painter.id_image(pose).size())[0], "llvmpipe", llvmpipe);
    row("precompute, one thread", one_thread, "llvmpipe drawing 2,562 views", llvmpipe * SPARSE_VIEWS as f64);
    row("precompute, two threads", two_threads, "one thread", one_thread);
    for (name, options) in [("raster outline", ExtractOptions::default()), ("exact outline", ExtractOptions::exact())] {
        let mut extractor = Extractor::new(&model, &options)?;
        row(name, each(few, 1, |pose| extractor.extract(pose).len())[0], "llvmpipe", llvmpipe);
    }

    let views: Vec<[f32; 3]> =
        store.random_poses(SPARSE_VIEWS, 2).iter().map(|pose| pose.direction().map(|value| value as f32)).collect();
    let find_cell = |archive: &StoreFile| each(&poses, 1000, |pose| archive.store().view(pose).unwrap().cell())[0];
    row(
        "direction to cell",
        find_cell(&archive),
        "scan of 2,562 views (stand-in)",
        each(some, 10, |pose| baselines::scan(&views, pose))[0],
    );

    let mut buffer = vec![Segment::EMPTY; store.max_segments()];
    let mut outline = |archive: &StoreFile, mode, pose: &Pose| {
        archive.store().view(pose).unwrap().outline(mode, &mut buffer).unwrap().len()
    };
    let (stored, refined) = (
        each(some, 1, |pose| outline(&archive, Mode::Stored, pose)),
        each(some, 1, |pose| outline(&archive, Mode::Refined, pose)),
    );
    let mut copy = vec![Segment::EMPTY; store.max_segments()];
    let answers: Vec<Vec<Segment>> =
        some.iter().map(|pose| store.view(pose).unwrap().outline(Mode::Stored, &mut copy).unwrap().to_vec()).collect();
    let mut floor = |answer: &Vec<Segment>| black_box(&mut copy)[..answer.len()].copy_from_slice(answer);
    row("stored outline", stored[0], "copying each pose's answer", each(&answers, 1, &mut floor)[0]);
    let cached: Vec<&Vec<Segment>> = answers[..100].iter().flat_map(|answer| [answer; 20]).collect();
    row(
        "stored outline",
        stored[0],
        "copying an answer that is in the cache",
        each(&cached, 20, |answer| floor(answer))[0],
    );
    row("refined outline", refined[0], "llvmpipe", llvmpipe);
    row("refined, 99th percentile", refined[1], "its median", refined[0]);
    row("refined, mean", refined[2], "its median", refined[0]);
    row("stored, mean", stored[2], "its median", stored[0]);
    cameras::rows(store, some, &views);

    let path = folder.join("store.aspect");
    archive.save(&path)?;
    let opening = each(few, 1, |pose| outline(&StoreFile::open(&path).unwrap(), Mode::Stored, pose))[0];
    let reading = each(few, 1, |_| std::fs::read(&path).unwrap().len())[0];
    row("open, first stored answer, close", opening, "reading the archive (stand-in)", reading);

    if with_growth {
        let (seconds, larger, _) = precompute(&growth::tenfold(mesh)?, 2, &options)?;
        row("precompute, 10 × the triangles", seconds, "the model itself", two_threads);
        println!(
            "| its heap | {larger:.0} MB | the model itself | {megabytes:.0} MB | {:.1} × as much |",
            larger / megabytes
        );
        options.step = 1.0;
        let finer = precompute(mesh, 2, &options)?.2;
        let (cells, bytes) = (
            finer.store().cell_count() as f64 / store.cell_count() as f64,
            finer.store().size() as f64 / store.size() as f64,
        );
        row(
            &format!("direction to cell, {cells:.1} × the cells"),
            find_cell(&finer),
            "default grid",
            find_cell(&archive),
        );
        let mut buffer = vec![Segment::EMPTY; finer.store().max_segments()];
        let mut outline = |archive: &StoreFile, mode, pose: &Pose| {
            archive.store().view(pose).unwrap().outline(mode, &mut buffer).unwrap().len()
        };
        for (name, mode, before) in [("stored", Mode::Stored, stored[0]), ("refined", Mode::Refined, refined[0])] {
            row(
                &format!("{name} outline, {cells:.1} × the cells"),
                each(some, 1, |pose| outline(&finer, mode, pose))[0],
                "default grid",
                before,
            );
        }
        finer.save(&path)?;
        let larger = each(few, 1, |pose| outline(&StoreFile::open(&path).unwrap(), Mode::Stored, pose))[0];
        row(&format!("open, first stored answer, close, {bytes:.1} × the bytes"), larger, "default grid", opening);
    }
    println!(
        "\n{} cells in {:.2} MB; {megabytes:.0} MB of heap at the peak of precomputing",
        store.cell_count(),
        store.size() as f64 / 1e6
    );
    sparse::table(store)
}
