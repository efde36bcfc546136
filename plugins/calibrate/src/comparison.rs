//! The answer before and after `confirm`, as a section of the result.

use serde_json::{Value, json};
use spinodal_core::result::EnergySource;
use spinodal_core::section::{Axis, Chart, Colour, Column, Dash, Figure, Layer, Section, Table};
use spinodal_core::{Context, Limit, Result, Solution, TileSet, Top};

use crate::model::Observation;
use crate::posterior::Prediction;

const MEV: f64 = 1e3;

/// What the runs have changed.
pub struct Comparison {
    /// In eV per site, for each tile of the set.
    differences: Vec<f64>,
    modes: Vec<Vec<f64>>,
    runs: Vec<Run>,
    program: String,
}

struct Run {
    id: String,
    group: usize,
    atoms: Option<usize>,
    /// In eV per site, each with the zero of its own method.
    fast: f64,
    reference: f64,
}

impl Comparison {
    pub fn new(
        tiles: &TileSet,
        observed: &[Observation],
        prediction: &Prediction,
        reference: &EnergySource,
    ) -> Self {
        let cells: Vec<_> = (tiles.groups.iter().enumerate())
            .flat_map(|(index, group)| group.tiles.iter().map(move |tile| (index, tile)))
            .collect();
        let run = |found: &Observation| {
            let (group, cell) = cells[found.tile];
            let fast = cell.result().map_or(0.0, |fast| fast.energy);
            let atoms = cell.ideal.as_ref().map(|ideal| ideal.without_vacancies().len());
            Run { id: cell.id.clone(), group, atoms, fast, reference: fast + found.difference }
        };
        Self {
            differences: prediction.differences.clone(),
            modes: prediction.error_modes(),
            runs: observed.iter().map(run).collect(),
            program: reference.description.clone(),
        }
    }

    pub fn section(&self, after: &Solution<'_>, context: &Context) -> Result<Section> {
        let mut tiles = after.fitted.tiles.clone();
        let cells = tiles.groups.iter_mut().flat_map(|group| &mut group.tiles);
        for (cell, difference) in cells.zip(&self.differences) {
            cell.result_mut().into_iter().for_each(|result| result.energy -= difference);
        }
        let before = solution_of(&tiles, after, &context.muted())?;
        let (top_before, top) = (top_of(&before)?, top_of(after)?);
        let [t_before, t] = [&top_before, &top].map(|top| top.as_ref()?.limit.temperature());
        let error = match top.as_ref().filter(|_| t.is_some()) {
            Some(top) => Some(self.standard_error(after, top, context)?),
            None => None,
        };

        let (runs, cells) = (self.runs.len(), self.differences.len());
        let [was, is] = [&top_before, &top].map(|top| in_words(top.as_ref(), after));
        let doubt = match error {
            _ if runs == cells => "every cell was computed".to_owned(),
            Some(error) => format!("± {error:.0} K (1σ) from computing all {cells} cells"),
            None => format!("of {cells} cells"),
        };
        let data = json!({"runs": runs, "cells": cells, "t_before": t_before, "t": t, "standard_error": error});
        let mut section = Section::new("confirm", "Confirmation")
            .data(data)
            .line("Confirmed", format!("{runs} runs move the top from {was} to {is}; {doubt}"))
            .highlight("top before the runs", was, "from the potential alone")
            .highlight(format!("top after {runs} runs"), is, doubt)
            .note(format!(
                "The runs are of {}. They correct the energies of the cells at rest; all else is \
                 still the potential's. The error says nothing of the runs' own accuracy.",
                self.program
            ))
            .table(self.table(&tiles));
        if tiles.system.space.is_binary() {
            section = section.figure(self.figure(&before, after)?);
        }
        Ok(section)
    }

    /// In K: the answer of the top to each independent error that is left, summed in squares.
    fn standard_error(&self, solution: &Solution<'_>, top: &Top, context: &Context) -> Result<f64> {
        let (fitted, solver) = (&solution.fitted, solution.fitted.method.solver);
        let height = |mode: &[f64], sign: f64| -> Result<f64> {
            let shifts: Vec<f64> = mode.iter().map(|shift| sign * shift).collect();
            let revised =
                solution.revise(fitted.statistics.shifted(&shifts), &fitted.degrees, context)?;
            // A maximum changes only in second order as it moves, and a larger space is slow to search.
            let limit = match fitted.space().is_binary() {
                true => top_of(&revised)?.map_or(Limit::None, |top| top.limit),
                false => solver.limit(&revised.free_energy, &top.x)?,
            };
            let beyond = if limit == Limit::None { solver.floor } else { solver.ceiling };
            Ok(limit.temperature().unwrap_or(beyond))
        };
        let (mut variance, middle) = (0.0, top.limit.temperature().unwrap_or_default());
        for mode in &self.modes {
            context.check_interrupt()?;
            let [up, down] = [height(mode, 1.0)? - middle, height(mode, -1.0)? - middle];
            variance += 0.5 * (up * up + down * down);
        }
        Ok(variance.sqrt())
    }

    fn table(&self, tiles: &TileSet) -> Table {
        let columns = [
            Column::new("id", "cell", ""),
            Column::new("composition", "composition", ""),
            Column::new("atoms", "atoms", ""),
            Column::new("potential_energy_per_atom", "potential", "eV/atom"),
            Column::new("reference_energy_per_atom", "run", "eV/atom"),
        ];
        let row = |run: &Run| -> [Value; 5] {
            let place = tiles.system.space.describe(&tiles.groups[run.group].x);
            [json!(run.id), json!(place), json!(run.atoms), json!(run.fast), json!(run.reference)]
        };
        Table::new("confirm", "The runs", columns).rows(self.runs.iter().map(row))
    }

    fn figure(&self, before: &Solution<'_>, after: &Solution<'_>) -> Result<Figure> {
        let style = |layer: Layer, is_after: bool| match is_after {
            true => layer.name("after the runs").colour(Colour::Blue),
            false => layer.name("potential alone").colour(Colour::Grey).dash(Dash::Dashed),
        };
        let species = &after.fitted.space().labels()[1];
        let mut energies = Chart::new(
            Axis::new(format!("Site fraction x_{species}")).range(0.0, 1.0),
            Axis::new("Mixing energy (meV/atom)"),
        );
        let (mut spinodals, mut highest) = (Chart::diagram(), 0.0_f64);
        for (solution, is_after) in [(before, false), (after, true)] {
            let (fitted, groups) = (&solution.fitted, &solution.fitted.tiles.groups);
            let limits = fitted.grid.limits(&fitted.method.solver, &solution.free_energy)?;
            let heights = limits.iter().map(|limit| limit.temperature().unwrap_or(f64::NAN));
            highest = heights.clone().fold(highest, f64::max);
            let curve = fitted.grid.points.iter().zip(heights).map(|(x, t)| [x[1], t]);
            spinodals = spinodals.with(style(Layer::line(curve), is_after));

            // From the line between the outermost compositions, which are the end members if known.
            let ends =
                [&groups[0], &groups[groups.len() - 1]].map(|end| (end.x[1], end.mean_energy()));
            let slope = (ends[1].1 - ends[0].1) / (ends[1].0 - ends[0].0);
            let point =
                |x: f64, energy: f64| [x, MEV * (energy - ends[0].1 - slope * (x - ends[0].0))];
            let means = groups.iter().map(|group| point(group.x[1], group.mean_energy()));
            energies = energies.with(style(Layer::line(means), is_after));
            if is_after {
                let runs = self.runs.iter().map(|run| point(groups[run.group].x[1], run.reference));
                energies =
                    energies.with(Layer::points(runs).name("runs").colour(Colour::Vermilion));
            }
        }
        spinodals.y.high = Some(highest).filter(|t| *t > 0.0);
        let caption = "The spinodal, and the mean mixing energy of the cells at rest, from the potential \
                       alone and after its correction by the runs.";
        Ok(Figure::new("confirm", "Before and after the runs", caption)
            .panel(spinodals)
            .panel(energies))
    }
}

/// What the steps that made `like` make of other energies.
fn solution_of<'a>(
    tiles: &'a TileSet,
    like: &Solution<'a>,
    context: &Context,
) -> Result<Solution<'a>> {
    let mut fitted = like.fitted.method.fit(tiles, context)?;
    fitted.contribute(like.fitted.contributions.clone());
    let correction = match &like.correction {
        Some((correction, _)) => Some((*correction, correction.correct(&fitted, context)?)),
        None => None,
    };
    Ok(Solution::new(fitted, correction))
}

fn top_of(solution: &Solution<'_>) -> Result<Option<Top>> {
    solution.fitted.top_of(&solution.free_energy)
}

fn in_words(top: Option<&Top>, solution: &Solution<'_>) -> String {
    let solver = solution.fitted.method.solver;
    match top.map(|top| top.limit.temperature()) {
        Some(Some(t)) => format!("{t:.0} K"),
        Some(None) => format!("above {:.0} K", solver.ceiling),
        None => format!("none above {:.0} K", solver.floor),
    }
}
