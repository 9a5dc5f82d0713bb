//! Looks one pose up: `cargo run --release --example lookup -- store/carrier.aspect 35 12`

use aspect_store::{Mode, Pose, Segment, StoreFile};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, azimuth, elevation] = &arguments[..] else { return Err("usage: lookup STORE AZIMUTH ELEVATION".into()) };

    let archive = StoreFile::open(path)?;
    let store = archive.store();
    // The only memory that lookups need.
    let mut buffer = vec![Segment::EMPTY; store.max_segments()];

    let view = store.view(&Pose::from_degrees(azimuth.parse()?, elevation.parse()?)?)?;
    let aspect = view.aspect()?;
    println!("aspect {}; about {:.2}% of the outline may be wrong", aspect.id(), 100.0 * view.error(Mode::Refined));
    for arc in aspect.arcs() {
        println!(
            "next to aspect {}: {} edges come, {} go",
            arc.to().id(),
            arc.appearing().count(),
            arc.vanishing().count()
        );
    }
    for segment in view.outline(Mode::Refined, &mut buffer)? {
        let part = store.part(segment.edge()).unwrap_or("");
        println!("edge {}: {:.1?} to {:.1?} {part}", segment.edge(), segment.a(), segment.b());
    }
    Ok(())
}
