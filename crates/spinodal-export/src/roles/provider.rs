use std::sync::Arc;

use spinodal_plugin::crystal::Species;
use spinodal_plugin::result::EnergySource;
use spinodal_plugin::{
    Context, EnergyProvider, MissingTiles, Potential, Result, Step, System, Tile, TileState,
};

use crate::blame::lacks;
use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Reply, Text};
use crate::foreign::Foreign;
use crate::potential;
use crate::text::{c_json, from_json, rust_slice, rust_text};

pub(crate) fn offer(provider: &dyn EnergyProvider, step: &mut ffi::Step) {
    step.potential = Some(make_potential);
    step.source = Some(source);
    step.energies = Some(energies);
    step.allows_missing = (provider.missing_tiles() == MissingTiles::Allow).into();
}

impl Exported<'_> {
    fn provider(&self) -> Result<&dyn EnergyProvider> {
        match &self.subject {
            Subject::Own(Step::EnergyProvider(provider)) => Ok(provider.as_ref()),
            Subject::Method(method, _) => method.provider.ok_or_else(wrong_role),
            _ => Err(wrong_role()),
        }
    }
}

unsafe extern "C" fn make_potential(
    data: Data,
    numbers: *const i32,
    count: usize,
    out: &mut ffi::Potential,
    reply: &Reply,
) -> i32 {
    // SAFETY: the header's contract.
    let (exported, numbers) = unsafe { (Exported::of(data), rust_slice(numbers, count)) };
    exported.serve(reply, |context| {
        *out = exported
            .provider()?
            .potential(&potential::species_of(numbers)?, context)?
            .map(potential::export)
            .unwrap_or_default();
        Ok(())
    })
}

unsafe extern "C" fn source(data: Data, system: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, system) = unsafe { (Exported::of(data), rust_text(system)) };
    exported.serve(reply, |context| {
        exported
            .provider()?
            .source(&from_json(&system)?, context)
            .map(|source| reply.send_json(&source))
    })
}

unsafe extern "C" fn energies(data: Data, system: Text, tiles: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, system, tiles) =
        unsafe { (Exported::of(data), rust_text(system), rust_text(tiles)) };
    exported.serve(reply, |context| {
        let tiles: Vec<Tile> = from_json(&tiles)?;
        reply.send_json(&exported.provider()?.evaluate(
            &from_json(&system)?,
            &tiles.iter().collect::<Vec<_>>(),
            context,
        )?);
        Ok(())
    })
}

impl EnergyProvider for Foreign {
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource> {
        let ask = || {
            // SAFETY: the header's contract.
            self.ask("source", self.step.source, Some(context), |source, data, reply| unsafe {
                source(data, c_json(system).as_ptr(), reply)
            })
        };
        let given = if self.step.source.is_some() { ask()?.json()? } else { None };
        Ok(given.unwrap_or_else(|| EnergySource {
            name: self.name().to_owned(),
            description: self
                .origin
                .as_ref()
                .map(|origin| origin.description.clone())
                .unwrap_or_default(),
            trust: "A loaded plugin, whose accuracy spinodal does not know.".to_owned(),
        }))
    }

    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>> {
        // SAFETY: the header's contract.
        let answer = self.ask(
            "energies",
            self.step.energies,
            Some(context),
            |energies, data, reply| unsafe {
                energies(data, c_json(system).as_ptr(), c_json(&tiles).as_ptr(), reply)
            },
        )?;
        answer.json()?.ok_or_else(|| lacks(self.name(), "list of states"))
    }

    fn potential(
        &self,
        elements: &[Species],
        context: &Context,
    ) -> Result<Option<Arc<dyn Potential>>> {
        let (numbers, mut potential) =
            (potential::atomic_numbers(elements), ffi::Potential::default());
        if self.step.potential.is_some() {
            self.ask("potential", self.step.potential, Some(context), |make, data, reply| {
                // SAFETY: the header's contract.
                unsafe { make(data, numbers.as_ptr(), numbers.len(), &mut potential, reply) }
            })?;
        }
        let identity = self.origin.as_ref().map_or(String::new(), |origin| {
            format!("{} {} {} ", origin.name, origin.library.sha256, origin.settings)
        });
        let imported = potential::Imported {
            potential,
            plugin: self.name().to_owned(),
            identity,
            _step: self.step.clone(),
        };
        Ok(imported.potential.evaluate.is_some().then(|| Arc::new(imported) as Arc<dyn Potential>))
    }

    fn missing_tiles(&self) -> MissingTiles {
        if self.step.allows_missing == 0 { MissingTiles::Stop } else { MissingTiles::Allow }
    }
}
