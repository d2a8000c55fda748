//! What the window and the thread that draws say to each other.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{DVec2, UVec2};

use crate::gpu::ScreenPicture;
use crate::grid::Ball;
use crate::render::StandIn;
use crate::scene::Camera;
use crate::script::{Declared, Histogram};
use crate::{Error, FrameReport, RenderOptions};

/// All that the picture depends on, beside the scene's files and the brush.
#[derive(Clone, PartialEq)]
pub struct Wanted {
    /// Its size is that of the picture on the screen.
    pub options: RenderOptions,
    /// Until the user moves it, the camera is the scene's.
    pub camera: Option<Camera>,
    pub frame: u64,
    pub params: BTreeMap<String, String>,
    pub extra_stops: f64,
    pub hidden: BTreeSet<EntityKey>,
    pub target_fps: f64,
}

/// Names an entity from one run of the script to the next, as `find_entity` takes it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntityKey {
    Name(String),
    Serial(u64),
}

/// Places in the picture run from 0 to 1, across and down.
pub enum Request {
    Show(Box<Wanted>),
    Reload,
    FrameAt(DVec2),
    FrameEntity(EntityKey),
    Dab(Dab),
    UndoStroke,
    SaveStrokes,
    SaveScreenshot,
    Close,
}

#[derive(Clone, Copy)]
pub struct Dab {
    pub place: DVec2,
    /// A share of the picture's height.
    pub radius: f64,
    pub carves: bool,
    pub starts_stroke: bool,
}

pub enum Reply {
    /// The device may still be drawing it, but whatever is submitted from now on runs after that.
    Picture(Box<Drawn>),
    /// Follows once it has finished.
    Measured(Box<Measured>),
    /// The next picture needs shaders that are not there yet.
    Compiling(Box<Interim>),
    /// The share of the refined picture that is done.
    Progress(f32),
    Outline(Outline),
    /// What is wrong with the scene, if anything still is.
    Fault(Option<String>),
    Frame(Ball),
    Notice(String),
    Fatal(Error),
}

#[derive(Clone)]
pub struct Drawn {
    pub picture: ScreenPicture,
    pub camera: Camera,
    /// How far away the nearest thing in view is.
    pub reach: f64,
    /// One pixel was traced in each square of this many a side.
    pub stride: u32,
    pub is_refined: bool,
}

/// What the window needs to keep the view alive by itself.
pub struct Interim {
    pub stand_in: StandIn,
    /// The scene's own.
    pub camera: Camera,
    /// How far away the nearest thing in view is.
    pub reach: f64,
}

/// What a picture took.
pub struct Measured {
    pub drawn: Drawn,
    pub script_ms: f64,
    pub wall_ms: f64,
    pub report: FrameReport,
}

impl Drawn {
    pub fn size(&self) -> UVec2 {
        self.picture.size()
    }
}

/// What the panels list of a scene.
#[derive(Clone, Default, PartialEq)]
pub struct Outline {
    pub entities: Arc<[Row]>,
    pub params: BTreeMap<String, Declared>,
    pub histograms: BTreeMap<String, Histogram>,
    pub telescopes: Vec<String>,
    pub frame_count: u64,
    pub fps: f64,
}

#[derive(PartialEq)]
pub struct Row {
    pub key: EntityKey,
    pub label: String,
}
