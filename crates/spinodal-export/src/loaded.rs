//! An entry of a library's table, as the loader sees it.

use spinodal_plugin::result::Checksum;
use spinodal_plugin::{Result, Role};

use crate::answer::call;
use crate::blame::lacks;
use crate::ffi::{self, ROLES};
use crate::foreign::{Foreign, Origin};
use crate::text::{c_text, rust_text};

#[derive(Clone)]
pub struct Loaded {
    plugin: &'static ffi::Plugin,
    library: Checksum,
    pub name: String,
    pub description: String,
    /// JSON, or empty.
    pub schema: String,
}

impl Loaded {
    pub fn new(plugin: &'static ffi::Plugin, library: &Checksum) -> Self {
        // SAFETY: the header makes these C strings.
        let [name, description, schema] = [plugin.name, plugin.description, plugin.schema]
            .map(|text| unsafe { rust_text(text) }.into_owned());
        Self { plugin, library: library.clone(), name, description, schema }
    }

    /// `None` for a code that this release does not know.
    pub fn role(&self) -> Option<Role> {
        let known = ROLES.iter().find(|(code, _)| *code == self.plugin.role);
        known.map(|(_, role)| *role).or(self.is_potential().then_some(Role::EnergyProvider))
    }

    /// Whether it leaves the relaxing to the program.
    pub fn is_potential(&self) -> bool {
        self.plugin.role == ffi::POTENTIAL
    }

    /// `settings` are JSON.
    pub fn create(&self, settings: String) -> Result<Foreign> {
        let create = self.plugin.create.ok_or_else(|| lacks(&self.name, "create"))?;
        // A library of version 1 knows only the first fields, and the rest stay zero.
        let mut step = ffi::Step::default();
        // SAFETY: the arguments are as the header describes them.
        call(None, |reply| unsafe {
            create(self.plugin.data, c_text(&settings).as_ptr(), &mut step, reply)
        })?;
        let Self { name, description, library, .. } = self.clone();
        Ok(Foreign::new(step, Some(Origin { name, description, library, settings })))
    }
}
