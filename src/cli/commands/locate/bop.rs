//! Poses as the BOP benchmark takes them: one CSV file for a whole data set, to which each search adds its rows.

use std::fs::OpenOptions;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;

use aspect_store::{Hypothesis, Store};

use crate::console::{Console, camera_fields, printable, rounded};
use crate::failure::{Failure, InFile};

const HEADING: &str = "scene_id,im_id,obj_id,score,R,t,time";

/// The numbers of a scene and of an image in it.
#[derive(Clone, Copy, Default)]
pub struct Ids {
    pub scene: Option<u64>,
    pub image: Option<u64>,
}

impl Ids {
    /// With those that are missing taken from a path such as `test/000002/mask_visib/000003_000001.png`.
    pub fn or_of_path(self, path: &Path) -> Self {
        let number = |part: &Path| {
            let digits = part.file_stem()?.to_str()?.split('_').next()?;
            digits.parse().ok().filter(|_| digits.len() == 6)
        };
        let whole = std::path::absolute(path).unwrap_or_default();
        let scene = whole.ancestors().skip(1).take(2).find_map(number);
        Self { scene: self.scene.or(scene), image: self.image.or_else(|| number(path)) }
    }
}

/// The number that a store's name ends in, as `obj_000005` does.
fn object_id(name: &str) -> Option<u64> {
    name.rsplit(['_', '-']).next()?.parse().ok()
}

/// Adds a row for each pose. `names` are those of all stores. The score is the confidence.
pub fn append(
    path: &Path,
    ids: Ids,
    names: &[&str],
    poses: &[(&str, &Store, Hypothesis)],
    console: &Console,
) -> Result<(), Failure> {
    for (id, flag) in [(ids.scene, "--scene-id"), (ids.image, "--image-id")] {
        if id.is_none() {
            console.warn(&format!("warning: {}: no number was given by {flag}, so it is 0", path.display()));
        }
    }
    let objects = names.iter().map(|name| object_id(name)).collect::<Option<Vec<u64>>>().unwrap_or_else(|| {
        let guess = "the stores' names do not end in numbers as obj_000001 does, so obj_id counts them in order from 1";
        console.warn(&format!("warning: {}: {guess}", path.display()));
        (1..).take(names.len()).collect()
    });
    let words = |values: &[f64]| values.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
    let row = |(_, store, hypothesis): &(&str, &Store, Hypothesis)| {
        let (rotation, _, translation) = camera_fields(store, &hypothesis.camera());
        let [scene, image] = [ids.scene, ids.image].map(Option::unwrap_or_default);
        let score = rounded(hypothesis.confidence().into(), 1.0, 5);
        // BOP wants one time for all rows of an image, or -1, and those may come from several runs.
        format!(
            "{scene},{image},{},{score},{},{},-1\n",
            objects[hypothesis.target()],
            words(rotation.as_flattened()),
            words(&translation)
        )
    };
    let rows: String = poses.iter().map(row).collect();
    match extend(path, &rows).in_file(path)? {
        true => Ok(()),
        false => {
            Err(Failure::Failed(printable(&format!("{}: it exists, and holds no results for BOP", path.display()))))
        }
    }
}

/// Returns false, and leaves it as it is, if the file holds something else.
fn extend(path: &Path, rows: &str) -> std::io::Result<bool> {
    path.parent().map(std::fs::create_dir_all).transpose()?;
    let mut file = OpenOptions::new().read(true).append(true).create(true).open(path)?;
    // Searches that run side by side may share the file.
    _ = file.lock();
    let mut lead = format!("{HEADING}\n");
    if file.metadata()?.len() > 0 {
        let mut start = Vec::new();
        (&file).take(HEADING.len() as u64).read_to_end(&mut start)?;
        if start != HEADING.as_bytes() {
            return Ok(false);
        }
        let mut last = [0];
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
        lead = if last == *b"\n" { "" } else { "\n" }.to_owned();
    }
    file.write_all((lead + rows).as_bytes()).map(|()| true)
}
