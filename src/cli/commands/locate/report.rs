//! What `locate` says of the objects that it sought.

use std::io::{self, Write};

use aspect_store::{Hypothesis, Store, StoreFile};
use serde_json::{Value, json};

use crate::console::{camera_fields, camera_flags, printable, rounded};
use crate::joints;

/// What was found of one object.
#[derive(Default)]
pub struct Sought {
    pub label: Option<u64>,
    pub category: Option<u64>,
    /// Best first.
    pub found: Vec<Hypothesis>,
    /// Why no score reaches the threshold.
    pub reason: Option<String>,
}

pub struct Report<'a> {
    pub stores: &'a [(String, StoreFile)],
    pub objects: Vec<Sought>,
    pub warnings: Vec<String>,
    /// Whether one hypothesis stands for all the poses that look alike.
    pub is_merged: bool,
    /// The scene and the image, where a COCO file names them.
    pub coco_ids: [Option<u64>; 2],
}

impl Sought {
    /// With the label before it, if there is one.
    pub fn labelled(&self, remark: impl std::fmt::Display) -> String {
        self.label.map_or_else(|| remark.to_string(), |label| format!("label {label}: {remark}"))
    }
}

impl<'a> Report<'a> {
    pub fn named(&self, hypothesis: &Hypothesis) -> (&'a str, &'a Store<'a>, Hypothesis) {
        let (name, archive) = &self.stores[hypothesis.target()];
        (name, archive.store(), *hypothesis)
    }

    /// Those of all objects that have one.
    pub fn reasons(&self) -> impl Iterator<Item = String> {
        self.objects.iter().filter_map(|object| Some(object.labelled(object.reason.as_ref()?)))
    }

    pub fn json(&self) -> Value {
        let rows = self.objects.iter().flat_map(|object| object.found.iter().map(|found| self.row(object, found)));
        let reason = Some(self.reasons().collect::<Vec<_>>().join("; ")).filter(|reason| !reason.is_empty());
        let mut all = json!({ "hypotheses": rows.collect::<Vec<_>>(), "reason": reason, "warnings": self.warnings });
        let summary =
            |object: &Sought| json!({ "label": object.label, "category": object.category, "reason": object.reason });
        if self.objects.iter().any(|object| object.label.is_some()) {
            all["labels"] = self.objects.iter().map(summary).collect();
        }
        all
    }

    fn row(&self, object: &Sought, found: &Hypothesis) -> Value {
        let (name, store, hypothesis) = self.named(found);
        let (rotation, rvec, translation) = camera_fields(store, &hypothesis.camera());
        let pose = hypothesis.pose();
        let mut row = json!({
            "model": name,
            "rotation": rotation,
            "rvec": rvec,
            "translation": translation,
            "score": rounded(hypothesis.score().into(), 1.0, 5),
            "confidence": rounded(hypothesis.confidence().into(), 1.0, 4),
            "aspect": hypothesis.aspect(),
            "az": rounded(pose.azimuth(), 1.0, 5),
            "el": rounded(pose.elevation(), 1.0, 5),
            "ambiguous": hypothesis.is_ambiguous(),
            "hidden": rounded(hypothesis.hidden().into(), 1.0, 4),
        });
        joints::add_found(&mut row, store.linkage(), hypothesis.joints());
        if let Some(label) = object.label {
            row["label"] = label.into();
        }
        if self.is_merged {
            row["symmetry"] = serde_json::from_str::<Value>(&store.info_json()).unwrap_or_default()["symmetry"].take();
        }
        row
    }

    pub fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        for object in &self.objects {
            for (name, store, hypothesis) in object.found.iter().map(|found| self.named(found)) {
                let pose = hypothesis.pose();
                let mark = if hypothesis.is_ambiguous() { ", ambiguous" } else { "" };
                let symmetry = store.symmetry().filter(|symmetry| symmetry.order() != Some(1));
                let allowed = symmetry.map(|symmetry| format!(" up to symmetry ({symmetry})")).unwrap_or_default();
                writeln!(
                    out,
                    "{}: score {:.3}{mark}; az {:.2}, el {:.2}, aspect {}; confidence {:.2}{allowed}",
                    object.labelled(printable(name)),
                    hypothesis.score(),
                    pose.azimuth(),
                    pose.elevation(),
                    hypothesis.aspect(),
                    hypothesis.confidence(),
                )?;
                let joints = joints::flags(store.linkage(), hypothesis.joints());
                writeln!(out, "  {}{joints}", camera_flags(store, &hypothesis.camera()))?;
            }
            object.reason.iter().try_for_each(|reason| writeln!(out, "{}", object.labelled(reason)))?;
        }
        Ok(())
    }
}
