//! What the Lua API's functions share, and how they are registered.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use mlua::{FromLuaMulti, IntoLuaMulti, Lua, Table, Value};

use super::budget::{Budget, charge, cost};
use super::data::{Histogram, Player};
use super::fields::{Fault, Field, Result};
use super::params::Params;
use super::{SceneOptions, errors};
use crate::diagnostic::{Place, Source, suggest};
use crate::formats::with_digests;
use crate::scene::World;

const MAX_ENTITIES: usize = 2_000_000;
/// Lua cuts longer names short in its messages, where we look for them.
const LONGEST_CHUNK_NAME: usize = 48;

pub type Files = Rc<RefCell<BTreeSet<PathBuf>>>;

pub struct Context {
    /// Every file that the scene has asked for.
    pub files: Files,
    pub world: RefCell<World>,
    pub main: Arc<Source>,
    /// What the scene's paths are relative to.
    pub folder: PathBuf,
    pub params: RefCell<Params>,
    pub budget: Rc<Budget>,
    /// The hash of the bytes that were read from each file. One that changed between two readings has `None`.
    pub digests: RefCell<HashMap<PathBuf, Option<blake3::Hash>>>,
    /// The same hashes, by which a file is known under any other name.
    contents_read: RefCell<HashSet<blake3::Hash>>,
    /// Where the camera or its flight was last set.
    pub camera_place: RefCell<Option<Place>>,
    pub series: RefCell<Player>,
    /// Of the data that the scene has read, by their titles.
    pub histograms: RefCell<BTreeMap<String, Histogram>>,
    pub warnings: RefCell<Vec<String>>,
    /// Whether `print` is to write nothing.
    pub is_muted: Cell<bool>,
    /// The user's files, by their names in Lua.
    chunks: RefCell<HashMap<String, Arc<Source>>>,
    /// What has been made of data files, so that `update` can name one every frame.
    data: RefCell<HashMap<String, Box<dyn Any>>>,
}

impl Context {
    pub fn new(main: Arc<Source>, folder: PathBuf, options: &SceneOptions, files: Files) -> Self {
        Self {
            files,
            world: RefCell::default(),
            budget: Rc::new(Budget::new(&main.name, options.max_instructions, options.max_memory_mib)),
            digests: RefCell::default(),
            contents_read: RefCell::default(),
            main,
            folder,
            params: RefCell::new(Params::new(&options.params)),
            camera_place: RefCell::default(),
            series: RefCell::default(),
            histograms: RefCell::default(),
            warnings: RefCell::default(),
            is_muted: Cell::default(),
            chunks: RefCell::default(),
            data: RefCell::default(),
        }
    }

    pub fn of(lua: &Lua) -> Rc<Self> {
        Rc::clone(&lua.app_data_ref().expect("every state is made with a context"))
    }

    /// Compiles one of the user's files, and remembers it for errors.
    pub fn compile(&self, lua: &Lua, source: &Arc<Source>) -> mlua::Result<mlua::Function> {
        let file = source.name.rsplit(['/', '\\']).next().unwrap_or_default().replace(char::is_control, "?");
        let mut name = file[..file.floor_char_boundary(LONGEST_CHUNK_NAME)].trim().to_owned();
        if name.is_empty() || self.chunks.borrow().contains_key(&name) {
            name += &format!("#{}", self.chunks.borrow().len());
        }
        self.chunks.borrow_mut().insert(name.clone(), source.clone());
        // A first line for the shell is no Lua, but it keeps its number.
        let text = if source.text.starts_with("#!") {
            &source.text[source.text.find('\n').unwrap_or(0)..]
        } else {
            &source.text
        };
        lua.load(text).set_name(format!("={name}")).set_mode(mlua::chunk::ChunkMode::Text).into_function()
    }

    pub fn place(&self, chunk: &str, line: usize) -> Option<Place> {
        Some(Place { source: self.chunks.borrow().get(chunk)?.clone(), line })
    }

    /// Keeps the first few, since `update` may repeat one every frame.
    pub fn warn(&self, lua: &Lua, message: &str) {
        let warning = errors::caller(lua).map_or_else(|| message.into(), |place| format!("{place}: {message}"));
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < 100 && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// The path of a file that the scene names.
    pub fn data_file(&self, field: &Field) -> Result<PathBuf> {
        let path = self.folder.join(field.text()?);
        self.files.borrow_mut().insert(path.clone());
        // Reading a pipe or a terminal could wait for ever.
        match path.is_file() {
            true => Ok(path),
            false => Err(field
                .fault(format!("names {}, which is missing or not a file", path.display()))
                .help("a path in a scene is relative to the scene's file")),
        }
    }

    /// For a file that is read each time it is named.
    pub fn read_again<T>(&self, path: &Path, read: impl FnOnce() -> T) -> Result<T> {
        self.budget.spend(cost_of_reading(path))?;
        Ok(self.read(read).0)
    }

    /// `key` names the file and the way in which it is read.
    pub fn read_once<T: Clone + 'static>(&self, key: String, read: impl FnOnce() -> Result<T>) -> Result<T> {
        if let Some(known) = self.data.borrow().get(&key).and_then(|data| data.downcast_ref::<T>()) {
            return Ok(known.clone());
        }
        self.read_anew(read).inspect(|data| _ = self.data.borrow_mut().insert(key, Box::new(data.clone())))
    }

    /// A loop can think of new ways to read one file without end, so only its first reading is free.
    pub fn read_anew<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        let (data, repeated) = self.read(read);
        repeated.iter().try_for_each(|path| self.budget.spend(cost_of_reading(path)))?;
        data
    }

    /// For a reading within one of the script's turns.
    fn read<T>(&self, read: impl FnOnce() -> T) -> (T, Vec<PathBuf>) {
        self.budget.reading(|| self.noting(read), |(_, repeated)| !repeated.is_empty())
    }

    /// Notes what is read. Also returns the files whose contents had been read before.
    pub fn noting<T>(&self, read: impl FnOnce() -> T) -> (T, Vec<PathBuf>) {
        let ((done, digests), mut repeated) = (with_digests(read), Vec::new());
        // One reader may look at a file twice.
        for (path, hash) in digests.into_iter().collect::<HashSet<_>>() {
            let mut known = self.digests.borrow_mut();
            known.entry(path.clone()).or_insert(Some(hash)).take_if(|earlier| *earlier != hash);
            self.files.borrow_mut().insert(path.clone());
            repeated.extend((!self.contents_read.borrow_mut().insert(hash)).then_some(path));
        }
        (done, repeated)
    }

    pub fn check_room(&self) -> Result<()> {
        match self.world.borrow().len() < MAX_ENTITIES {
            true => Ok(()),
            false => Err(Fault::new("the scene has reached the limit of two million entities and materials")
                .help("look for a loop that never ends, or `:remove()` what is no longer needed")),
        }
    }
}

fn cost_of_reading(path: &Path) -> u64 {
    cost::FILE + cost::FILE_KIB * (path.metadata().map_or(0, |file| file.len()) >> 10)
}

/// A Lua function whose faults are reported at the line that called it.
pub fn function<A: FromLuaMulti, R: IntoLuaMulti>(
    lua: &Lua,
    body: impl Fn(&Lua, A) -> Result<R> + 'static,
) -> mlua::Result<mlua::Function> {
    lua.create_function(move |lua, arguments| answer(lua, cost::CALL, || body(lua, arguments)))
}

/// Answers a call from Lua. It is charged a fixed price, and for whatever it has made the world search through.
pub fn answer<R>(lua: &Lua, price: u64, body: impl FnOnce() -> Result<R>) -> mlua::Result<R> {
    let outcome = charge(price).and_then(|()| body());
    let work = Context::of(lua).world.try_borrow().map_or(0, |world| world.meter.take());
    charge(work).and(outcome).map_err(|fault| errors::raise(lua, fault))
}

pub fn spend(lua: &Lua, instructions: u64) -> Result<()> {
    Context::of(lua).budget.spend(instructions)
}

/// A global table of constructors, in which a misspelt name is an error and not nil.
pub fn namespace(lua: &Lua, name: &'static str) -> mlua::Result<Table> {
    let (table, behaviour) = (lua.create_table()?, lua.create_table()?);
    let complain = move |_: &Lua, (table, key): (Table, Value)| -> Result<()> {
        let mut known: Vec<_> = table.pairs::<String, Value>().flatten().map(|(name, _)| name).collect();
        known.sort_unstable();
        let key = key.to_string()?;
        Err(Fault::new(format!("there is no `{name}.{key}`")).help(suggest(&key, known.iter().map(String::as_str))))
    };
    behaviour.set("__index", function(lua, complain)?)?;
    // The sandbox must know of every metatable.
    lua.globals().get::<mlua::Function>("setmetatable")?.call::<()>((&table, behaviour))?;
    lua.globals().set(name, &table)?;
    Ok(table)
}
